-- One row for each dataset with several segments: the reserves that its companies' totals count, in
-- the smallest of their units.
with scaled as (
    select
        run_id, dataset,
        if(
            bool_and(exchange_rate is not null) over whole
                and count(distinct total_currency) over whole <= 1,
            exchange_rate * coalesce(amount_unit / min(amount_unit) over whole, 1),
            null
        ) as scale,
        (ultimate - paid) * scale as reserve,
        segment_id
    from results.ultimates
    join results.origins using (run_id, segment_id, origin)
    join results.valuations using (run_id, segment_id)
    join results.segments using (run_id, segment_id)
    where run_id in ($first, $second) and method = 'selected' and in_total is not false
    window whole as (partition by dataset)
)
select
    dataset as total_of,
    fsum(reserve order by reserve) filter (run_id = $first) as reserve_first,
    fsum(reserve order by reserve) filter (run_id = $second) as reserve_second,
    round(reserve_second - reserve_first, 6) as change
from scaled
group by dataset
having count(distinct segment_id) > 1
order by dataset
