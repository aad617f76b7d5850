-- Each segment's headline distribution of reserves.
-- @sheet: Summary
select
    dataset, company, company_name, line, valuation_date, method, mean, sd,
    p50, p75, p90, p95, p99, p99_5, booked_reserve, comparable_booked_reserve, booked_probability,
    selected_reserve, selected_probability, amount_unit, currency, exchange_rate, in_total
from mart.reserve_summary
order by dataset, company, line
