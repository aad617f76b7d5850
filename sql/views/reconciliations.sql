-- One row for each line of the ledger and measure at the run's date, set against the loaded data.
-- A loaded line that the ledger lacks has a row too.
-- @topic: booking
-- @grain: dataset, company, line, currency, measure
-- measure: paid, to date; case, for case reserves; or paid_in_year or paid_in_quarter.
-- ledger: The ledger's balance, in the segment's units.
-- loaded: The same figure, from the loaded claims or triangles.
-- difference: The loaded figure less the ledger's.
-- passed: True if the two are within the tolerance.
-- reason: Why one of the two is missing.
select
    run_id, ties.dataset, ties.company, company_name, ties.line, valuation_date, currency, measure,
    ledger, loaded, round(loaded - ledger, 6) as difference, passed, reason, segment_id
from results.reconciliations as ties
left join results.segments using (run_id, segment_id)
