-- How each method's past forecasts held up, in the latest back-test.
-- @sheet: Back-test
select
    method, measure, population, triangles, ks, coverage_90, above_99_5, crps_per_premium,
    crps_over_mack, mean_over_actual
from mart.backtest_summary
order by ks
