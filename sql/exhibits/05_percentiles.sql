-- Each distribution method's reserves, on the segment's first measure.
-- @sheet: Percentiles
select dataset, company, company_name, line, measure, percentiles.method, probability, reserve, tvar
from mart.reserve_percentiles as percentiles
join mart.reserve_summary using (dataset, company, company_name, line, measure)
order by dataset, company, line, percentiles.method, probability
