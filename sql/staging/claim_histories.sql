-- One row for each listed segment that has stored valuations: their dates, and how they were given.
-- Snapshots later than the file's $last_day give balances outright, so they and all after them are
-- no part of the history that the file joins.
with valuations as (
    select
        segment_id, last_date as valuation_date,
        arg_max(first_date = last_date, load_id) as is_snapshot,
        arg_max(opens.load_id is not null, load_id) as is_itemised
    from core.standing_spans
    left join core.transaction_loads as opens using (load_id, segment_id)
    where is_valuation and list_contains($ids, segment_id)
    group by all
),
joined as (
    from valuations
    qualify not bool_or(is_snapshot and valuation_date > last_day($last_day::date))
        over (partition by segment_id order by valuation_date)
),
latest_loads as (
    select
        segment_id,
        arg_max(case_form, load_id) as case_form,
        max(opens_on) filter (opens_on <= $last_day) as opens_on
    from core.standing_transaction_loads
    group by all
)
select
    segment_id, company || '/' || line as name,
    list(valuation_date order by valuation_date) as valuations,
    coalesce(list(valuation_date order by valuation_date) filter (not is_itemised), [])
        as balances_only,
    case_form, opens_on
from joined
join core.segments using (segment_id)
left join latest_loads using (segment_id)
group by all
