-- One row for each segment that an earlier refresh valued at an earlier date: the last such run.
select segment_id, run_id as previous_run_id, earlier.valuation_date as previous_valuation_date
from results.valuations as earlier
join earlier_runs using (run_id)
join valuations as this using (segment_id)
where earlier.valuation_date < this.valuation_date
qualify row_number() over (
    partition by segment_id
    order by earlier.valuation_date + days_preferred desc, signed_at desc, run_id desc
) = 1
