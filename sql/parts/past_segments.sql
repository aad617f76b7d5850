-- One row for each segment that an earlier close counted or the latest back-test scored, with the
-- columns of history.segments as it was last seen.
with seen as (
    select run_id, segment_id, whole_id, currency, amount_unit, total_currency
    from results.valuations
    join results.segments using (run_id, segment_id)
    semi join results.closing_runs using (run_id, dataset, company)
    where in_total is not false
    union all by name
    select distinct run_id, segment_id, amount_unit
    from results.backtest
    where run_id = meta.latest_backtest()
)
select
    segment_id, own.dataset, own.company, own.company_name, own.line, own.origin_months, currency,
    amount_unit, false as in_total, total_currency, whole.line as whole_line, false as is_valued
from (from seen qualify row_number() over (partition by segment_id order by run_id desc) = 1)
join core.segments as own using (segment_id)
join (select segment_id as line_id, line from core.segments) as whole
    on line_id = coalesce(whole_id, segment_id)
