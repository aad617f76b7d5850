-- One row for each segment that has triangles in the run.
-- origin_months: The length of its origin periods.
-- total_currency: The currency that totals take it in.
select
    run_id, segment_id, dataset, company, company_name, line, valuation_date, origin_months,
    currency, amount_unit, coalesce(in_total, true) as in_total, total_currency, exchange_rate
from results.valuations
join results.segments using (run_id, segment_id)
