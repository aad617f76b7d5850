-- One row for each segment with losses or a reserve: its headline, if it has one, and that one's stored samples.
with with_losses as (
    select distinct segment_id
    from cells
    where paid <> 0 or reported <> 0 or booked <> 0
    union
    select segment_id from results.ultimates where run_id = $run_id and method = 'selected'
),
sets as (
    select
        segment_id, measure, head.set_id, others.* exclude (segment_id),
        summaries.mean is not null as has_mean, p50, net_of,
        comparable_selected_reserve as comparable_reserve
    from results.summaries
    join results.draw_sets as head using (run_id, segment_id, measure, method)
    join results.distributions using (run_id, segment_id, measure, method)
    left join (
        select
            segment_id,
            max(set_id) filter (method = 'discounted') as discounted_set_id,
            max(set_id) filter (method = 'net') as net_set_id,
            max(set_id) filter (method = 'net_discounted') as net_discounted_set_id
        from results.draw_sets
        where run_id = $run_id
        group by segment_id
    ) as others using (segment_id)
    where run_id = $run_id and origin is null
)
select
    segment_id, is_schedule_p, valuation_date, amount_unit, currency, total_currency, exchange_rate,
    reserve, segment_id in (select segment_id from results.reinsured where run_id = $run_id) as is_reinsured,
    measure, set_id, discounted_set_id, has_mean, p50, net_of, selected_reserve,
    net_set_id, net_discounted_set_id, net_selected_reserve, comparable_reserve,
    coalesce(margin, 0) as margin
from with_losses
join core.segments using (segment_id)
join valuations using (segment_id)
left join sets using (segment_id)
left join (
    select segment_id, sum(amount order by number, origin) as margin from results.margins
    where run_id = $run_id group by segment_id
) using (segment_id)
left join (
    select segment_id, selected_reserve from results.risk_adjustments
    where run_id = $run_id and technique = 'var'
) using (segment_id)
left join (
    select segment_id, selected_reserve as net_selected_reserve from results.net_adjustments
    where run_id = $run_id and technique = 'var'
) using (segment_id)
left join (
    select segment_id, sum(ultimate - paid order by origin) as reserve
    from results.ultimates
    join results.origins using (run_id, segment_id, origin)
    where run_id = $run_id and method = 'selected'
    group by segment_id
) using (segment_id)
