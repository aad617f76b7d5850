-- One row for each company and probability: the sum of its lines' headline distributions.
-- @topic: ranges
-- @grain: dataset, company, probability
-- reserve: The reserve that suffices with this probability.
-- ceded_reserve: The same percentile of what is ceded.
-- net_reserve: The same percentile of the net reserve. NULL if some reinsurance could not be valued.
-- undiversified_reserve: The sum of the lines' own percentiles.
-- diversification: The undiversified reserve less the reserve.
-- correlation: Between any two lines, in a Gaussian copula. NULL for a single line.
-- lines: The lines added.
-- lines_left_out: Lines that have losses but no headline distribution, or one that is net of
--   another measure.
-- amount_unit: The currency in one unit of the amounts: the smallest unit among the lines.
with names as (
    select run_id, dataset, company, min(company_name) as company_name
    from results.segments
    group by all
)
select
    run_id, dataset, company, company_name, probability, reserve, tvar, undiversified_reserve,
    undiversified_reserve - reserve as diversification,
    mean, correlation, lines, lines_left_out, amount_unit, left_out, currency,
    if(is_reinsured, ceded_reserve, 0) as ceded_reserve,
    if(is_reinsured, net_reserve, reserve) as net_reserve,
    if(is_reinsured, net_tvar, tvar) as net_tvar,
    if(is_reinsured, net_mean, mean) as net_mean,
    carried_probability
from results.company_percentiles
join names using (run_id, dataset, company)
