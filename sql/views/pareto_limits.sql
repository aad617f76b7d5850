-- One row for each fit and limit: actual against fitted severity (Reichle and Yonkunas, Appendix
-- C).
-- @topic: large_claims
-- @grain: segment_id, claim_limit
-- claim_limit: The limit, from the ground up.
-- fitted_severity: The mean claim above the threshold, capped at the limit, at the fitted q.
-- actual_severity: The same from the claims whose policies reach the limit. NULL if none does.
-- increased_limits_factor: The mean of all listed claims at this limit, over that at
--   pareto.basic_limit. NULL if infinite.
select
    run_id, dataset, company, company_name, line,
    claim_limit, fitted_severity, actual_severity, increased_limits_factor, segment_id
from results.pareto_limits
join results.segments using (run_id, segment_id)
