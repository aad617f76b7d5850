-- One row for each balance that was set against the ledger, the breaks first.
select dataset, coalesce(company_name, company) as company_name, line, currency, measure, ledger, loaded, difference, passed, reason
from mart.reconciliations
where $company::varchar is null or coalesce(company, $company) = $company
order by dataset, passed, company, line, measure
