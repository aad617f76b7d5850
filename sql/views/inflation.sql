-- One row for each segment with expected payments: the inflation in its reserve, and what more costs.
-- @topic: development
-- @grain: segment_id
-- implied_rate: The yearly inflation that the plain paid chain ladder takes to go on. NULL if there
--   is neither a price index nor a count of closed claims to tell it from growth.
-- implied_from: index, for the future rate at which paid_inflation_adjusted equals that chain
--   ladder, at the last diagonal that factors come from; or average_payments, for the past trend in the payment on each claim closed.
-- future_rate: The rate that inflation.future gives for the next year. NULL if there is none.
-- cost_of_one_point: What one more point of inflation, each year, would add to the selected reserve.
select
    run_id, dataset, company, company_name, line,
    implied_rate, implied_from, future_rate, cost_of_one_point,
    amount_unit, currency, exchange_rate, coalesce(in_total, true) as in_total,
    segment_id
from results.inflation
join results.valuations using (run_id, segment_id)
join results.segments using (run_id, segment_id)
