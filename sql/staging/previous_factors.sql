-- One row for each selected factor of paid and reported losses in a segment's previous valuation.
select segment_id, measure, age_months, next_age_months, factor
from results.factors
join previous_runs using (segment_id)
where run_id = previous_run_id and average = 'selected' and measure in ('paid', 'reported')
order by segment_id, measure, age_months
