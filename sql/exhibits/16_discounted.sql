-- The present value of each origin's selected reserve.
-- @sheet: Discounted
select * exclude (segment_id)
from mart.discounted_reserves_by_origin
order by dataset, company, line, origin
