-- One row for each class of claims, date of loss and month, in the segments of `cut_sources`: the
-- changes in their amounts and counts. A claim is moved whole to its latest date of loss.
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
),
states as (
    select
        segment_id, claim_id, loss_date, month, is_typed, has_case,
        paid, expense_paid, recovery_paid, expense_case, recovery_case, case_reserve,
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
        segment_id, claim_id, false as is_typed, reported is not null as has_case,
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
),
itemised_claims as (
    select
        segment_id, claim_id, arg_max(origin_date, month) as loss_date,
        least(min(month), min(year(report_date) * 12 + month(report_date) - 1)) as opened,
        arg_max(close_date, month) as close_date
    from transaction_months
    group by all
),
changes as (
    select
        * exclude (case_reserve, closed, opens),
        case_reserve - coalesce(lag(case_reserve) over by_claim, 0) as case_change,
        closed - coalesce(lag(closed) over by_claim, 0) as closed_count,
        opens as reported_count
    from states
    window by_claim as (partition by segment_id, claim_id order by month)
    union all by name
    select segment_id, claim_id, loss_date, opened as month, 1 as reported_count
    from itemised_claims
    union all by name
    select
        segment_id, claim_id, loss_date, 1 as closed_count,
        greatest(opened, year(close_date) * 12 + month(close_date) - 1) as month
    from itemised_claims
    join cut_sources using (segment_id)
    where close_date <= cutoff
)
select
    segment_id, coalesce(labels, '{}') as labels, month,
    year(loss_date) * 12 + month(loss_date) - 1 as origin_month,
    -- The day matters only to the counts, which show whether claims are of one event.
    if(reported_count > 0, loss_date - date '1970-01-01', null) as loss_day,
    bool_and(is_typed) as is_typed,
    bool_or(has_case) as has_case,
    sum(columns(['paid', 'expense_paid', 'recovery_paid'])::decimal(38, 6))::double as '\0',
    sum(columns(['case_change', 'expense_case', 'recovery_case'])::decimal(38, 6))::double as '\0',
    sum(columns(['reported_count', 'closed_count']))::bigint as '\0'
from changes
left join claim_classes using (segment_id, claim_id)
group by all
order by all
