-- One row for each counted segment and probability, from its headline distribution of unpaid losses.
-- Percentiles cannot be summed, across segments or probabilities.
-- @topic: core
-- @grain: segment_id, probability
-- valuation_date: The date of its company's close.
-- method: The method that gave the headline.
-- gross_reserve: The gross reserve that suffices with this probability.
-- ceded_reserve: The same percentile of what is ceded. NULL if that could not be valued.
-- net_reserve: The same percentile of the net reserve. NULL likewise.
-- gross_mean: The mean of the gross reserve. NULL where the distribution has none.
with bases as (
    select
        run_id, segment_id, probability,
        any_value(reserve) filter (basis = 'gross') as gross,
        any_value(reserve) filter (basis = 'ceded') as ceded,
        any_value(reserve) filter (basis = 'net') as net
    from history.net_percentiles
    group by all
),
headlines as (
    select
        run_id, segment_id, method, summaries.mean,
        coalesce(carried_probability, selected_probability) as carried_probability
    from results.summaries
    join results.distributions using (run_id, segment_id, measure, method)
    where origin is null and net_of = 'paid'
)
select
    run_id, dataset, company, company_name, line, whole_line, close_date as valuation_date,
    total_currency as currency, 1.0::double as amount_unit, method, probability,
    round(gross * scale, 2) as gross_reserve, round(ceded * scale, 2) as ceded_reserve,
    round(net * scale, 2) as net_reserve, round(mean * scale, 2) as gross_mean, carried_probability,
    segment_id
from bases
join headlines using (run_id, segment_id)
join results.counted_segments using (run_id, segment_id)
