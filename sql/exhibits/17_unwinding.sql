-- The change in the discounted reserve since the previous valuation.
-- @sheet: Discounted movement
from mart.discounted_movements
order by dataset, company, line
