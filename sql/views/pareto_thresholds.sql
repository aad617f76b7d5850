-- One row for each segment with claims and truncation point: q should not drift as the point rises.
-- @topic: large_claims
-- @grain: segment_id, threshold
-- exceedance: The share of the fitted claims that pass this point (Kaplan-Meier).
select
    run_id, dataset, company, company_name, line,
    threshold, claims, censored, q, q_lower, q_upper, exceedance, segment_id
from results.pareto_thresholds
join results.segments using (run_id, segment_id)
