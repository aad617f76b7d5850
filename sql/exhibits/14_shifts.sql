-- The changes in case adequacy, settlement or inflation that were found.
-- @sheet: Shifts
select * exclude (segment_id)
from mart.shifts order by dataset, company, line, kind
