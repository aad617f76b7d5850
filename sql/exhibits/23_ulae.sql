-- Unallocated loss adjustment expenses to come.
-- @sheet: ULAE
select * exclude (segment_id)
from mart.ulae_reserves
order by dataset, company, line, method
