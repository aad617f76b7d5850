-- What each treaty has taken of each origin, and what it will.
-- @sheet: Treaties
from mart.treaty_cessions
order by dataset, company, line, place, origin
