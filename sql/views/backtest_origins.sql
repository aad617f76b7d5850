-- One row for each segment, valuation year, measure, method and open origin of the latest
-- back-test.
-- @topic: backtest
-- @grain: segment_id, valuation_year, measure, method, origin
-- @run: backtest
-- age_months: The origin's age at the valuation.
select
    run_id, dataset, company, company_name, line,
    valuation_year, measure, method, year(origin) as origin_year, origin, age_months, mean, actual,
    percentile, crps, segment_id
from results.backtest_origins
join results.segments using (run_id, segment_id)
