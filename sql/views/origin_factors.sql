-- One row for each segment, measure and origin: the selected factor that was applied to it.
-- @topic: development
-- @grain: segment_id, measure, origin
-- age_months: The origin's latest age.
-- latest: Its value there.
-- to_ultimate: The factor from that value to the ultimate, on the run's basis.
-- covered: The share of the origin's period that the ultimate is for.
-- interpolated: True if the age is not one of development_factors', so a curve was read.
select
    run_id, dataset, company, company_name, line,
    measure, year(origin) as origin_year, origin, age_months, latest, to_ultimate,
    coalesce(covered, 1) as covered, interpolated, segment_id
from results.origin_factors
left join results.open_origins using (run_id, segment_id, origin)
join results.segments using (run_id, segment_id)
