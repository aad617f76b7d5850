-- One row for each back-tested method on paid data, with its P-P curve. It covers all companies.
with curves as (
    select
        method, measure,
        quantile_cont(percentile, [
            0, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5,
            0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.975, 1
        ]) as percentiles,
        min(valuation_year) as first_year,
        max(valuation_year) as last_year
    from mart.backtest
    join mart.backtest_summary using (method, measure)
    where in_panel or population = 'all'
    group by all
)
select
    method, triangles, ks, coverage_90, above_99_5, crps_per_premium, first_year, last_year,
    percentiles
from mart.backtest_summary
join curves using (method, measure)
where measure = 'paid' and method <> 'selected' and method not like 'lognormal\_%' escape '\'
order by ks
