-- One row for each level, method and measure of the latest back-test.
-- @topic: backtest
-- @grain: level, method, measure
-- @run: backtest
-- level: What was forecast: one origin, a whole segment, or the total of a company's lines.
select
    run_id,
    label as level, population, method, measure, triangles, ks, coverage_90, above_99_5, below_0_5,
    crps_per_premium, crps_over_mack, steady_crps_over_mack, mean_over_actual
from results.backtest_scores
where breakdown = 'level'
