-- The inflation that each paid chain ladder implies, and the cost of one more point a year.
-- @sheet: Inflation
select * exclude (segment_id)
from mart.inflation order by dataset, company, line
