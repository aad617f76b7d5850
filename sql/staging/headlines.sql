-- One row for each company with a summary: the stored samples of its lines' headline methods.
-- Only lines whose reserves are net of the same measure are added, and paid comes first.
with with_losses as (
    select distinct segment_id
    from cells
    where paid <> 0 or reported <> 0 or booked <> 0
),
sets as (
    select segment_id, set_id, summaries.mean, p50, net_of
    from results.summaries
    join results.draw_sets using (run_id, segment_id, measure, method)
    join results.distributions using (run_id, segment_id, measure, method)
    where run_id = $run_id and origin is null
),
lines as (
    select
        *,
        arg_min(net_of, list_position(['paid', 'reported', 'booked'], net_of))
            over (partition by dataset, company) as basis
    from with_losses
    join core.segments using (segment_id)
    join valuations using (segment_id)
    left join sets using (segment_id)
)
select
    dataset,
    company,
    basis,
    bool_and(is_schedule_p) as is_schedule_p,
    list(line order by line) filter (net_of = basis) as lines,
    list(set_id order by line) filter (net_of = basis) as set_ids,
    list(amount_unit order by line) filter (net_of = basis) as units,
    list({segment_id: segment_id, net_of: net_of, p50: p50} order by line)
        filter (net_of <> basis) as unlike,
    bool_and(mean is not null) filter (net_of = basis) as has_mean,
    count(*) filter (net_of is distinct from basis) as lines_left_out,
    max(valuation_date) as valuation_date
from lines
where basis is not null
group by dataset, company, basis
