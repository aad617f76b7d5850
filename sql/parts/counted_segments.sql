-- One row for each run and each segment that its company's total counts. A company whose currencies
-- cannot be added has none. `scale` brings an amount to single units of the reporting currency.
select
    run_id, segment_id, dataset, company, company_name, line, whole_line, first_origin, whole_id,
    valuation_date as data_date, max(valuation_date) over whole as close_date,
    total_currency, coalesce(amount_unit, 1) * exchange_rate as scale
from (select * replace (coalesce(whole_id, segment_id) as whole_id) from results.valuations)
join results.segments using (run_id, segment_id)
join (select run_id, segment_id as whole_id, line as whole_line from results.segments)
    using (run_id, whole_id)
where in_total is not false
window whole as (partition by run_id, dataset, company)
qualify bool_and(exchange_rate is not null) over whole
    and coalesce(min(total_currency) over whole = max(total_currency) over whole, true)
