-- One row for each segment and origin that has claim counts.
-- @topic: estimates
-- @grain: segment_id, origin
-- reported_count: Claims reported so far.
-- closed_count: Claims closed so far.
-- ultimate_count: Claims at ultimate, by the selected factors.
select
    run_id, dataset, company, company_name, line,
    year(origin) as origin_year, origin, reported_count, closed_count, ultimate_count, segment_id
from results.ultimate_counts
join results.segments using (run_id, segment_id)
