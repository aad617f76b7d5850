-- The inflation that each paid chain ladder implies, and the cost of one more point a year.
-- @sheet: Inflation
from mart.inflation order by dataset, company, line
