-- One row for each segment, valuation year, measure and method of the latest back-test.
-- @run: backtest
-- horizon_months: The age up to which payments were forecast and counted.
-- actual: Paid by that age, less paid at the valuation.
-- percentile: Where the actual fell in the forecast.
-- crps: The continuous ranked probability score; lower is better. NULL where the method has no
--   mean.
-- premium: The premium of the triangle's origins.
-- in_panel: True for a whole ten-by-ten triangle with 55 positive paid cells and ten positive
--   premiums.
select
    run_id, dataset, company, company_name, line,
    valuation_year, horizon_months, measure, method, mean, sd, actual, percentile, crps, premium,
    in_panel
from results.backtest
join core.segments using (segment_id)
