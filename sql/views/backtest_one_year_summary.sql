-- One row for each one-year method of the latest back-test.
-- @topic: backtest
-- @grain: method
-- @run: backtest
with counted as (
    select *, if(bool_or(in_panel) over (partition by run_id), 'panel', 'all') as population
    from results.backtest_one_year
    qualify in_panel or population = 'all'
),
ranked as (
    select
        *,
        row_number() over (partition by run_id, method order by percentile) as place,
        count(*) over (partition by run_id, method) as places
    from counted
)
select
    run_id, population, method,
    count(*) as triangles,
    max(greatest(place / places - percentile, percentile - (place - 1) / places)) as ks,
    avg((percentile between 0.05 and 0.95)::integer) as coverage_90,
    avg((percentile > 0.995)::integer) as above_99_5,
    avg((percentile < 0.005)::integer) as below_0_5
from ranked
group by all
