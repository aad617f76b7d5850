-- One row for each origin that a segment's previous valuation selected an ultimate for.
with ages as (
    select
        run_id, segment_id, origin,
        any_value(age_months) filter (measure = 'paid') as paid_age,
        any_value(age_months) filter (measure = 'reported') as reported_age
    from results.origin_factors
    join previous_runs using (segment_id)
    where run_id = previous_run_id
    group by all
)
select
    segment_id, origin, ultimate, coalesce(beyond, 0) as beyond, coalesce(covered, 1) as covered,
    paid, coalesce(paid_age, age_months)::double as paid_age,
    reported, coalesce(reported_age, age_months)::double as reported_age
from results.ultimates
join results.origins using (run_id, segment_id, origin)
left join results.open_origins using (run_id, segment_id, origin)
left join ages using (run_id, segment_id, origin)
join previous_runs using (segment_id)
where run_id = previous_run_id and method = 'selected'
order by segment_id, origin
