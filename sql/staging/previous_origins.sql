-- One row for each origin that a segment's previous valuation selected an ultimate for.
select
    segment_id, origin, ultimate, coalesce(beyond, 0) as beyond, age_months::double as age_months,
    coalesce(covered, 1) as covered, paid, reported
from results.ultimates
join results.origins using (run_id, segment_id, origin)
left join results.open_origins using (run_id, segment_id, origin)
join previous_runs using (segment_id)
where run_id = previous_run_id and method = 'selected'
order by segment_id, origin
