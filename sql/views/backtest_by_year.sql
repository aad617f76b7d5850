-- One row for each valuation year, method and measure of the latest back-test.
-- @topic: backtest
-- @grain: valuation_year, method, measure
-- @run: backtest
select
    run_id,
    try_cast(label as integer) as valuation_year, population, method, measure, triangles, ks,
    coverage_90, above_99_5, below_0_5, crps_per_premium,
    crps_over_mack, steady_crps_over_mack, mean_over_actual
from results.backtest_scores
where breakdown = 'year'
