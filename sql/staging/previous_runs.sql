-- One row for each segment that an earlier refresh valued at an earlier date: the last such run.
-- A signed one comes before any unsigned one that is valued less than a quarter after it.
select segment_id, run_id as previous_run_id, earlier.valuation_date as previous_valuation_date
from results.valuations as earlier
join results.runs using (run_id)
join valuations as this using (segment_id)
where kind = 'refresh' and status = 'succeeded' and earlier.valuation_date < this.valuation_date
qualify row_number() over (
    partition by segment_id
    order by
        earlier.valuation_date + if(signed_at is null, 0, 80) desc, signed_at desc, run_id desc
) = 1
