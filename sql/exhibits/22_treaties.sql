-- What each treaty has taken of each origin, and what it will.
-- @sheet: Treaties
select * exclude (segment_id)
from mart.treaty_cessions
order by dataset, company, line, place, origin
