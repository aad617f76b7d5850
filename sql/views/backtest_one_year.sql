-- One row for each segment, valuation year and one-year method of the latest back-test, on paid data.
-- @topic: backtest
-- @grain: segment_id, valuation_year, method
-- @run: backtest
-- sd: The forecast standard deviation of the next year's change in the method's ultimate.
-- p99_5: The forecast rise of 1 in 200.
-- actual: The rise, when the same origins were estimated again a year later.
-- in_panel: As in mart.backtest.
select
    run_id, dataset, company, company_name, line,
    valuation_year, method, sd, p99_5, actual, percentile, crps, in_panel, amount_unit, segment_id
from results.backtest_one_year
join results.segments using (run_id, segment_id)
