-- One row for each segment and age: case reserves that outgrow payments point to a change in
-- adequacy.
-- @topic: development
-- @grain: segment_id, age_months
-- case_reserve_trend: The annual trend in the average case reserve, across origins.
-- payment_trend: The annual trend in the average payment.
select
    run_id, dataset, company, company_name, line,
    age_months, case_reserve_trend, payment_trend, segment_id
from results.diagnostic_trends
join results.segments using (run_id, segment_id)
