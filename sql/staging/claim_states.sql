-- One row for each claim of the segments in `cut_sources`, and each month in which it moved. Its case
-- reserve and status are as they then stood, and the other amounts are the month's changes.
with held as (
    select
        segment_id, count(close_date) > 0 as has_close_dates, count(closed) > 0 as has_statuses,
        count(case_change) + count(balance) > 0 as has_case
    from transaction_months
    group by all
),
levels as (
    select
        *,
        coalesce(sum(case_change) over so_far, 0)
            + coalesce(arg_max(balance, (balance_date, month)) over so_far, 0) as case_reserve,
        coalesce(last_value(closed ignore nulls) over so_far, false) as status,
        last_value(origin_date) over whole as loss_date
    from transaction_months
    window
        so_far as (partition by segment_id, claim_id order by month),
        whole as (so_far rows between unbounded preceding and unbounded following)
)
select
    segment_id, claim_id, loss_date, month, is_typed, has_case,
    paid, expense_paid, recovery_paid, expense_case, recovery_case, case_reserve, claim_limit,
    case
        when has_close_dates then 0
        when has_statuses then status::integer
        when has_case then (round(case_reserve, 4) = 0)::integer
    end as closed,
    0 as opens
from levels
join held using (segment_id)
union all by name
select
    segment_id, claim_id, false as is_typed, reported is not null as has_case, claim_limit,
    last_value(origin_date) over (
        by_claim rows between unbounded preceding and unbounded following
    ) as loss_date,
    year(valuation_date) * 12 + month(valuation_date) - 1 as month,
    paid - coalesce(lag(paid) over by_claim, 0) as paid,
    reported - coalesce(paid, 0) as case_reserve,
    closed::integer as closed,
    (row_number() over by_claim = 1)::integer as opens
from core.claims_after((select max(load_id) from core.loads))
join cut_sources using (segment_id)
where not is_itemised and valuation_date <= cutoff and origin_date is not null
window by_claim as (partition by segment_id, claim_id order by valuation_date)
