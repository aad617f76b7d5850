-- One row for each large claim of the segments in `cut_sources` that have a retention, and each month
-- in which it moved: its amounts to date. A claim is large if it ever passed the floor. That is a
-- quarter of the retention, or less if that leaves under 200 claims.
with sums as (
    select
        segment_id, claim_id, month, retention,
        year(loss_date) * 12 + month(loss_date) - 1 as origin_month,
        coalesce(arg_max(claim_limit, month) over by_claim, 'infinity') as claim_limit,
        coalesce(sum(paid::decimal(38, 6)) over so_far, 0)::double as paid,
        coalesce(sum(expense_paid::decimal(38, 6)) over so_far, 0)::double as expense_paid,
        coalesce(round(case_reserve, 6), 0) as case_reserve,
        coalesce(sum(expense_case::decimal(38, 6)) over so_far, 0)::double as expense_case
    from claim_states
    join cut_sources using (segment_id)
    where retention is not null
    window by_claim as (partition by segment_id, claim_id), so_far as (by_claim order by month)
),
peaks as (
    select segment_id, claim_id, retention, max(paid + greatest(case_reserve, 0)) as peak
    from sums
    group by all
    having peak > 0
),
floors as (
    select segment_id, least(min(retention) / 4, list_min(max(peak, 200))) as "floor"
    from peaks
    group by all
)
select
    segment_id, dense_rank() over (partition by segment_id order by claim_id) - 1 as claim, month,
    origin_month, coalesce(labels, '{}') as labels, claim_limit, "floor",
    paid - expense_paid as loss_paid, expense_paid,
    case_reserve - expense_case as loss_case, expense_case
from sums
join peaks using (segment_id, claim_id)
join floors using (segment_id)
left join claim_classes using (segment_id, claim_id)
where peak >= "floor"
order by segment_id, claim, month
