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
        segment_id, head.set_id, present.set_id as discounted_set_id,
        summaries.mean is not null as has_mean, p50, net_of
    from results.summaries
    join results.draw_sets as head using (run_id, segment_id, measure, method)
    join results.distributions using (run_id, segment_id, measure, method)
    left join (select run_id, segment_id, set_id from results.draw_sets where method = 'discounted')
        as present using (run_id, segment_id)
    where run_id = $run_id and origin is null
)
select
    segment_id, is_schedule_p, valuation_date, amount_unit, currency, total_currency, exchange_rate,
    set_id, discounted_set_id, has_mean, p50, net_of, selected_reserve
from with_losses
join core.segments using (segment_id)
join valuations using (segment_id)
left join sets using (segment_id)
left join (
    select segment_id, selected_reserve from results.risk_adjustments
    where run_id = $run_id and technique = 'var'
) using (segment_id)
