-- One row for each segment, origin and future period: when the selected reserve is expected to be
-- paid.
-- period_start: The period's first day.
-- period_end: The period's last day. NULL for all that comes after the triangle's last age.
-- amount: The expected payments, undiscounted.
select
    run_id, dataset, company, company_name, line,
    year(origin) as origin_year, origin,
    (origin + to_months(from_age_months))::date as period_start,
    (origin + to_months(to_age_months))::date - 1 as period_end,
    amount
from results.payments
join core.segments using (segment_id)
