-- Each company's margins after diversification, shared among its segments.
-- @sheet: Allocated margins
from mart.company_allocations
order by dataset, company, technique, line
