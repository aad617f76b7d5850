-- Each way of estimating the tail, with any doubt about it.
-- @sheet: Tails
select * exclude (segment_id)
from mart.tail_candidates
order by dataset, company, line, measure, method
