-- One row for each of some segments that has a selected reserve. `unreported` is the value of the
-- claims yet to be reported, at each origin's average size; NULL where there are no counts.
select
    segment_id, amount_unit, total_currency, exchange_rate,
    sum(ultimate - paid order by origin) as reserve,
    if(count(reported) = count(*), sum(ultimate - reported order by origin), null) as ibnr,
    sum(ultimate * (1 - reported_count / nullif(ultimate_count, 0)) order by origin) as unreported
from results.ultimates
join results.origins using (run_id, segment_id, origin)
join results.valuations using (run_id, segment_id)
left join results.ultimate_counts using (run_id, segment_id, origin)
where run_id = $run_id and method = 'selected' and list_contains($ids, segment_id)
group by all
order by segment_id
