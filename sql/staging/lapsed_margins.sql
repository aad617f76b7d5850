-- One row for each line that carried a margin at the last signed close, or else at the last one,
-- and has no entry at this one. The margin is in the line's own units.
with held as (
    select whole_id as segment_id, closed_on, sum(margin * revaluation) as margin
    from (
        from earlier_booked
        where period in ('since_previous', 'last_signed')
        qualify period = min(period) over (partition by dataset, company)
    )
    group by all
    having abs(sum(margin)) >= 0.01
),
entered as (
    select unnest([segment_id, whole_id]) as segment_id
    from results.margins
    join valuations using (segment_id)
    where run_id = $run_id
)
select segment_id, closed_on, margin / (amount_unit * exchange_rate) as margin
from held
join valuations using (segment_id)
anti join entered using (segment_id)
order by segment_id
