-- One row for each staged segment, in the order to review them, from what the latest refresh found.
-- Size counts most; a surprise since the last valuation can triple it, and warnings double it.
with surprises as (
    select dataset, company, line, max(surprise) as surprise
    from mart.actual_vs_expected_summary
    group by all
),
warnings as (
    select dataset, company, line, count(*) as warnings
    from mart.data_quality
    where severity <> 'info'
    group by all
),
quieted as (
    select dataset, company, line, list({'check_name': check_name, 'cause': cause}) as quiet
    from (
        select
            dataset, company, line, check_name,
            if(count(acknowledged) > 0, check_name, min(follows_from)) as cause
        from mart.data_quality
        group by dataset, company, line, check_name
        having bool_and(severity = 'info') and cause is not null
    )
    group by all
),
sizes as (
    select segment_id, sum(coalesce(paid, reported, booked)) as losses from origins group by all
)
select
    segment_id as id, dataset, company, segments.company_name, line,
    valuations.amount_unit, valuations.in_total, valuations.currency, total_currency,
    valuations.exchange_rate, selected_reserve as reserve,
    coalesce(quiet, []) as quiet,
    exists (
        from results.valuations as later join results.runs using (run_id)
        where kind = 'refresh' and status = 'succeeded' and later.segment_id = valuations.segment_id
            and later.valuation_date > valuations.valuation_date
    ) as is_past
from valuations
join core.segments using (segment_id)
join sizes using (segment_id)
left join mart.reserve_summary as summary using (dataset, company, line)
left join surprises using (dataset, company, line)
left join warnings using (dataset, company, line)
left join quieted using (dataset, company, line)
order by
    abs(selected_reserve) * valuations.amount_unit
    * (1 + 2 * coalesce(surprise, 0) ^ 4) * (1 + least(coalesce(warnings, 0), 4) / 4) desc nulls last,
    losses * valuations.amount_unit desc,
    segment_id
