-- Faults in the data, assumptions, and reasons for missing results.
-- @sheet: Findings
select dataset, company, company_name, line, severity, check_name, measure, method, message, amount
from mart.data_quality
order by dataset, company, line, check_name, measure, method, message
