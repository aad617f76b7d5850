-- One row for each company size, method and measure of the latest back-test.
-- @topic: backtest
-- @grain: company_size, method, measure
-- @run: backtest
-- company_size: The third of its year's segments, by premium: small, medium or large; or unknown.
select
    run_id,
    label as company_size, population, method, measure, triangles, ks, coverage_90, above_99_5,
    below_0_5, crps_per_premium,
    crps_over_mack, steady_crps_over_mack, mean_over_actual
from results.backtest_scores
where breakdown = 'size'
