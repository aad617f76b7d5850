-- One row for each company and valuation year of the latest back-test: the total of its lines, where
-- the first of summary.methods forecast two or more.
-- @topic: backtest
-- @grain: dataset, company, valuation_year
-- @run: backtest
-- lines: The lines added.
-- premium: The premium of their triangles' origins.
-- in_panel: True if every one of them is in the panel.
with names as (
    select run_id, dataset, company, min(company_name) as company_name
    from results.segments
    group by all
)
select
    run_id, dataset, company, company_name, valuation_year, method, lines, mean, actual, percentile,
    crps, premium, in_panel, amount_unit
from results.backtest_companies
join names using (run_id, dataset, company)
