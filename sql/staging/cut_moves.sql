-- One row for each class of claims, date of loss and month, in the segments of `cut_sources`: the
-- changes in their amounts and counts. A claim is moved whole to its latest date of loss.
with itemised_claims as (
    select
        segment_id, claim_id, arg_max(origin_date, month) as loss_date,
        least(min(month), min(year(report_date) * 12 + month(report_date) - 1)) as opened,
        arg_max(close_date, month) as close_date
    from transaction_months
    group by all
),
changes as (
    select
        * exclude (case_reserve, closed, opens, claim_limit),
        case_reserve - coalesce(lag(case_reserve) over by_claim, 0) as case_change,
        closed - coalesce(lag(closed) over by_claim, 0) as closed_count,
        opens as reported_count
    from claim_states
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
