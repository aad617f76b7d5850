-- One row for each claim of the itemised segments in `cut_sources`, and each month in which it moved.
-- It is the one pass over the transactions, however many cuts there are.
with moves as (
    select
        *,
        case case_form when 'change' then "case" when 'reported' then reported - coalesce(paid, 0) end
            as case_change
    from core.standing_transactions
    join cut_sources using (segment_id)
    join core.transaction_loads using (load_id, segment_id)
    where is_itemised and counted_on <= cutoff
)
select
    segment_id, claim_id,
    year(counted_on) * 12 + month(counted_on) - 1 as month,
    max(origin_date) as origin_date,
    min(if(report_date < counted_from, null, report_date)) as report_date,
    max(close_date) as close_date,
    arg_max(claim_limit, (dated, load_id, place)) as claim_limit,
    arg_max(closed, (dated, load_id, place)) as closed,
    sum(paid) as paid,
    sum(paid) filter (component = 'expense') as expense_paid,
    sum(paid) filter (component = 'recovery') as recovery_paid,
    sum(case_change) as case_change,
    sum(case_change) filter (component = 'expense') as expense_case,
    sum(case_change) filter (component = 'recovery') as recovery_case,
    arg_max("case", (dated, load_id, place)) filter (case_form = 'balance') as balance,
    max(dated) filter (case_form = 'balance' and "case" is not null) as balance_date,
    bool_and(component is not null) as is_typed
from moves
group by all
