-- One row for each segment that an earlier refresh valued at an earlier date: the last such run.
select
    segment_id,
    arg_max(run_id, (earlier.valuation_date, run_id)) as previous_run_id,
    max(earlier.valuation_date) as previous_valuation_date
from results.valuations as earlier
join results.runs using (run_id)
join valuations as this using (segment_id)
where kind = 'refresh' and status = 'succeeded' and earlier.valuation_date < this.valuation_date
group by segment_id
