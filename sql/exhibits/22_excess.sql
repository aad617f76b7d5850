-- Each derived layer's own projection, and the Pareto fit's.
-- @sheet: Excess layers
from mart.excess_projections
order by dataset, company, line
