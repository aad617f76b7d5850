-- How far each ultimate may rise within a year.
-- @sheet: One-year view
select * exclude (segment_id)
from mart.one_year_risk
order by dataset, company, line, measure, method
