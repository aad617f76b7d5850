-- One row for each line, origin year and year end, and for the run's own date. The pieces of a line
-- are added up. Amounts are gross, in single units of the reporting currency at the run's exchange
-- rates. They are balances, so filter on one valuation year before you sum.
-- @topic: booking
-- @grain: segment_id, origin_year, valuation_year
-- origin_year: The calendar year in which the origin's financial year starts.
-- valuation_year: The same, for the financial year that holds the valuation date.
-- ultimate: Paid losses and the carried reserve, from this run or one that was signed for that
--   date. With neither it is the loaded booked losses, or else NULL.
-- paid: The losses paid by then.
-- case_reserve: The case reserves then.
-- margin: Management's margin in the ultimate. NULL unless the figures are from a run.
-- ceded_paid: The reinsurers' share of the paid losses. NULL where it is unknown.
-- ceded_case: Their share of the case reserves. NULL where it is unknown.
-- ceded_reserve: Their share of all that was unpaid. NULL where it is unknown.
-- reported_count: The claims reported by then.
-- source_run_id: The signed run that the figures are from. NULL for this run's, and for loaded ones.
select
    run_id, dataset, company, company_name, line,
    origin_year, valuation_year, valuation_date, currency, ultimate, paid, case_reserve, margin,
    ceded_paid, ceded_case, ceded_reserve, reported_count, source_run_id, segment_id
from results.claims_development
join results.segments using (run_id, segment_id)
