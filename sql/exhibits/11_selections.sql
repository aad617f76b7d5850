-- The choices made, with their reasons.
-- @sheet: Selections
select number, dataset, company, line, origin, measure, setting, value, reason,
    from_date, until_date, end_reason, segments
from mart.selections
order by number, setting
