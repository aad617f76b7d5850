-- One row for each payment that a segment's previous valuation discounted; or for each origin that
-- had a curve and nothing to pay.
select segment_id, origin, curve, from_age_months, to_age_months, amount
from results.discounted
join previous_runs using (segment_id)
left join results.payments using (run_id, segment_id, origin)
where run_id = previous_run_id
order by segment_id, origin, from_age_months
