-- One row for each dataset, side of the panel, method and measure of the latest back-test.
-- @topic: backtest
-- @grain: dataset, in_panel, method, measure
-- @run: backtest
-- in_panel: True for the panel, false for all other triangles.
select
    run_id,
    dataset, try_cast(label as boolean) as in_panel, method, measure, triangles, ks, coverage_90,
    above_99_5, below_0_5, crps_per_premium,
    crps_over_mack, steady_crps_over_mack, mean_over_actual
from results.backtest_scores
where breakdown = 'panel'
