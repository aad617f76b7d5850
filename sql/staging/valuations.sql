-- One row for each segment that has triangle cells in the run.
select segment_id, min(origin) as first_origin, max(valuation_date) as valuation_date
from cells
group by segment_id
