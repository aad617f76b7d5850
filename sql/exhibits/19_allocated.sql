-- Each company's margins after diversification, shared among its segments.
-- @sheet: Allocated margins
select * exclude (segment_id)
from mart.company_allocations
order by dataset, company, technique, line
