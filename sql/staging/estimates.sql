-- One row for each origin of each counted segment that has paid losses, in its own units. One that
-- could not be valued stands at its reported losses.
select
    segment_id, origin, valuation_date, amount_unit, exchange_rate,
    coalesce(ultimate, reported, paid) as ultimate,
    coalesce(ultimate, reported, paid) - paid as reserve,
    coalesce(ultimate - coalesce(reported, paid), 0) as ibnr
from origins
join valuations using (segment_id)
left join (from results.ultimates where run_id = $run_id and method = 'selected') using (segment_id, origin)
where in_total and paid is not null and origin >= first_origin
order by segment_id, origin
