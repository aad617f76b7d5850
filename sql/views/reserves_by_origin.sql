-- One row for each segment, measure, point method, average and origin.
-- @topic: estimates
-- @grain: segment_id, measure, method, average, origin
-- reserve: Ultimate less paid. NULL where there are no paid data.
-- weight: This projection's share of the selected ultimate. NULL for one that is no candidate.
-- carried_case_reserve: What the selected ultimate holds beyond its weighted projections, for case
--   reserves at the last age that no tail covers. NULL for other methods.
-- held_since: The earlier valuation at which this selected ultimate was typed, or that it is held from.
select
    run_id, dataset, company, company_name, line,
    measure, method, average, year(origin) as origin_year, origin, ultimate,
    ultimate - paid as reserve,
    ultimate - reported as ibnr,
    weight,
    carried as carried_case_reserve,
    held_since, segment_id
from results.ultimates
join results.origins using (run_id, segment_id, origin)
join results.segments using (run_id, segment_id)
