-- One row for each fit and layer, at the selected q.
-- @topic: large_claims
-- @grain: segment_id, attachment, layer_limit
-- selected_q: The q that the layer is priced with.
-- fitted_severity: The layer's mean payment on a claim that reaches it. NULL if infinite.
-- actual_severity: The same from the claims whose policies cover the layer. NULL if there are none.
-- severity_if_q_high: The fitted severity if q is higher by pareto.tolerance.
-- severity_if_q_low: The fitted severity if q is lower by pareto.tolerance.
-- increased_limits_factor: The mean of all listed claims at the layer's top, over that at
--   pareto.basic_limit. NULL if infinite.
-- frequency: Claims expected to reach the layer next year, after trend.
-- expected_cost: Frequency times fitted severity.
-- mean: The mean annual loss, with the uncertainty in q. NULL for an unlimited layer.
-- sd: Its standard deviation.
select
    run_id, dataset, company, company_name, line,
    threshold, selected_q, attachment, layer_limit, fitted_severity, actual_severity,
    severity_if_q_high, severity_if_q_low, increased_limits_factor, frequency, expected_cost, mean,
    sd, segment_id
from results.layer_costs
join results.segments using (run_id, segment_id)
join results.pareto_fits using (run_id, segment_id)
