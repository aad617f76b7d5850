-- Each derived layer's own projection, and the Pareto fit's.
-- @sheet: Excess layers
select * exclude (segment_id)
from mart.excess_projections
order by dataset, company, line
