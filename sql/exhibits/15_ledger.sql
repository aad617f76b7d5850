-- Paid losses and case reserves, set against the ledger's.
-- @sheet: Ledger
select dataset, company, line, valuation_date, currency, measure, ledger, loaded, difference, passed, reason
from mart.reconciliations
order by dataset, company, line, measure
