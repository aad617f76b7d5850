-- How the carried liability moved, in single units of the reporting currency. Paid is subtracted.
-- @sheet: Roll-forward
select * exclude (segment_id) from mart.roll_forward order by dataset, company, period, line
