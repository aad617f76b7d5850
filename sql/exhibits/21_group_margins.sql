-- Each group's margins after diversification, shared among its segments.
-- @sheet: Group margins
select * exclude (segment_id)
from mart.group_allocations
order by group_name, technique, dataset, company, line
