-- One row for each company, valuation date and probability: its lines' headline distributions
-- together, from the runs of mart.liability_history. Percentiles cannot be summed, across companies,
-- dates or probabilities.
-- @topic: core
-- @grain: dataset, company, valuation_date, probability
-- @run: none
-- @comments: headline_percentiles
-- diversification: The sum of the lines' own gross percentiles, less the company's.
select
    dataset, company, company_name, closed_on as valuation_date, currency,
    1.0::double as amount_unit, probability,
    round(reserve * scale, 2) as gross_reserve, round(ceded_reserve * scale, 2) as ceded_reserve,
    round(net_reserve * scale, 2) as net_reserve, round(mean * scale, 2) as gross_mean,
    round(diversification * scale, 2) + 0 as diversification, carried_probability, left_out,
    run_id, is_signed, is_latest
from (select *, coalesce(amount_unit, 1) as scale from history.company_percentiles)
join results.closing_runs using (run_id, dataset, company)
