-- One row for each segment in the collective risk model and ratio to its expected reserve.
-- @topic: ranges
-- @grain: segment_id, ratio
-- ratio: The amount as a multiple of the expected reserve.
-- reserve: That amount.
-- process_only: The chance that it suffices, without parameter uncertainty (Hayne's Exhibit 8).
-- with_parameter_risk: The chance that it suffices, with it (Exhibit 12).
select
    run_id, dataset, company, company_name, line,
    ratio, reserve, process_only, with_parameter_risk, segment_id
from results.probability_levels
join results.segments using (run_id, segment_id)
where origin is null
