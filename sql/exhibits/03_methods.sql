-- Each projection's totals, on the selected factors.
-- @sheet: Methods
select dataset, company, company_name, line, measure, method, ultimate, reserve, ibnr
from mart.reserves
where average = 'selected'
order by dataset, company, line, method = 'selected', measure, method
