-- The change in the discounted reserve since the previous valuation.
-- @sheet: Discounted movement
select * exclude (segment_id)
from mart.discounted_movements
order by dataset, company, line
