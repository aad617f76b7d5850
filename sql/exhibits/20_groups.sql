-- The sums of the selected results of each group's segments.
-- @sheet: Groups
from mart.group_reserves
order by group_name
