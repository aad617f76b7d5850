-- One row for each carried entry that acts at the run's date, and each segment and origin that it
-- bears on.
-- @topic: booking
-- @grain: segment_id, number, origin
-- number: The entry's place in reserving.toml, from 1.
-- margin: What it adds to the selected reserve, in the segment's own units.
-- reason: The reason given.
select
    run_id, dataset, company, company_name, line,
    number, year(origin) as origin_year, origin, amount as margin, reason,
    valuation_date, amount_unit, currency, segment_id
from results.margins
join results.valuations using (run_id, segment_id)
join results.segments using (run_id, segment_id)
