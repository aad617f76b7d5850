-- How each projection would have done in recent years.
-- @sheet: Past errors
select * exclude (segment_id)
from mart.projection_error_summary
order by dataset, company, line, relative_error, measure, method
