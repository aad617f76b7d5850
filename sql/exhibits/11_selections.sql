-- The choices made, with their reasons.
-- @sheet: Selections
select number, dataset, company, line, origin, measure, setting, value, reason
from mart.selections
order by number, setting
