-- One row for each segment, origin and future period: when the selected reserve is expected to be
-- paid.
-- @topic: finance
-- @grain: segment_id, origin, period_end
-- period_start: The period's first day.
-- period_end: The period's last day. NULL where a run gave the tail no dates.
-- amount: The expected payments, undiscounted.
-- after_last_age: True for the tail, and for case reserves that stand at the triangle's last age.
select
    run_id, dataset, company, company_name, line,
    year(origin) as origin_year, origin,
    (origin + to_months(from_age_months))::date as period_start,
    (origin + to_months(to_age_months))::date - 1 as period_end,
    amount,
    coalesce(after_last_age, to_age_months is null) as after_last_age,
    segment_id
from results.payments
join results.segments using (run_id, segment_id)
