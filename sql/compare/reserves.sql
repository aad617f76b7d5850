-- One row for each segment of either run, the greatest change in its selected reserve first.
with figures as (
    select
        run_id, dataset, company, line, amount_unit,
        coalesce(reserve, selected_reserve, ibnr) as reserve, ibnr, mean, p99_5
    from (from history.reserves where method = 'selected' and run_id in ($first, $second))
    full join (from history.reserve_summary where run_id in ($first, $second))
        using (run_id, dataset, company, line)
)
select
    dataset, company, line,
    one.reserve as reserve_first, other.reserve as reserve_second,
    round(other.reserve - one.reserve, 6) as change,
    one.ibnr as ibnr_first, other.ibnr as ibnr_second,
    one.mean as mean_first, other.mean as mean_second,
    one.p99_5 as p99_5_first, other.p99_5 as p99_5_second
from (from figures where run_id = $first) as one
full join (from figures where run_id = $second) as other using (dataset, company, line)
order by abs(change) * coalesce(other.amount_unit, 1) desc nulls first, dataset, company, line
