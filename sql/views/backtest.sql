-- One row for each segment, valuation year, measure and method of the latest back-test.
-- @topic: backtest
-- @grain: segment_id, valuation_year, measure, method
-- @run: backtest
-- horizon_months: The age up to which payments were forecast and counted.
-- premium: The premium of the triangle's origins.
-- in_panel: True for a whole ten-by-ten triangle with 55 positive paid cells and ten positive
--   premiums.
select
    run_id, dataset, company, company_name, line,
    valuation_year, horizon_months, measure, method, mean, sd, actual, percentile, crps, premium,
    in_panel, amount_unit, segment_id
from results.backtest
join results.segments using (run_id, segment_id)
