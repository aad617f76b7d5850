-- One row for each segment, origin and age with claim counts: Hayne's Exhibits 2 to 4.
-- @topic: development
-- @grain: segment_id, origin, age_months
-- closure_rate: Closed claims over ultimate claims.
-- average_case_reserve: Case reserves per open claim.
-- average_payment: Payments since the age before, per claim closed since then.
-- adjusted_closed_count: Closed claims at the newest origin's closure rate.
-- adjusted_paid: Paid at that closure rate.
-- adjusted_reported: Reported at that closure rate and the latest case adequacy.
select
    run_id, dataset, company, company_name, line,
    year(origin) as origin_year, origin, age_months, closure_rate, average_case_reserve,
    average_payment, adjusted_closed_count, adjusted_paid, adjusted_reported, segment_id
from results.diagnostics
join results.segments using (run_id, segment_id)
