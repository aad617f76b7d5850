-- Pareto fits and the cost of layers.
-- @sheet: Layers
select
    dataset, company, company_name, line, threshold, claims, q, q_lower, q_upper, selected_q,
    attachment, layer_limit, fitted_severity, actual_severity, frequency, expected_cost
from mart.pareto_fits
left join mart.layer_costs using (dataset, company, company_name, line, threshold, selected_q)
order by dataset, company, line, attachment, layer_limit
