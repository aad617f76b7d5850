-- One row for each company with a summary: the stored samples of its lines' headline methods.
with with_losses as (
    select distinct segment_id
    from cells
    where paid <> 0 or reported <> 0 or booked <> 0
),
sets as (
    select segment_id, set_id, mean
    from results.summaries
    join results.draw_sets using (run_id, segment_id, measure, method)
    where run_id = $run_id
)
select
    dataset,
    company,
    list(line order by line) filter (set_id is not null) as lines,
    list(set_id order by line) filter (set_id is not null) as set_ids,
    count(mean) = count(set_id) as has_mean,
    count(*) - count(set_id) as lines_left_out,
    max(valuation_date) as valuation_date
from with_losses
join core.segments using (segment_id)
join valuations using (segment_id)
left join sets using (segment_id)
group by all
having count(set_id) > 0
