-- One row for each counted segment whose liability is absent, lacks its IBNR or is out of date, and
-- for each whose opening figure is restated.
with liabilities as (
    select
        segment_id, any_value(valuation_date) as closed_on, count(ibnr) = 0 as lacks_ibnr,
        bool_or(paid <> 0 or carried_reserve <> 0) as has_losses
    from booked
    group by all
),
rolled as (
    select
        segment_id, standing, opening_date,
        restated, restated / coalesce(amount_unit * exchange_rate, 1) as in_own_units,
        abs(sum(own.restated) over whole) > 0.001 * sum(abs(opening)) over whole as is_material
    from results.roll_forward as own
    join core.segments using (segment_id)
    left join valuations using (segment_id)
    where run_id = $run_id and period = 'since_previous'
    window whole as (partition by dataset, company)
)
select 'no_paid' as gap, segment_id
from valuations
anti join (from origins where paid is not null) using (segment_id)
semi join (from core.segments semi join closes using (dataset, company)) using (segment_id)
where in_total
union all by name
select 'no_ibnr' as gap, segment_id from liabilities where lacks_ibnr and has_losses
union all by name
select 'late' as gap, segment_id, closed_on as day
from liabilities
join valuations using (segment_id)
where valuation_date < closed_on and has_losses
union all by name
select standing as gap, segment_id, opening_date as day, restated as amount, in_own_units, is_material
from rolled
where restated <> 0
order by segment_id, gap
