-- One row for each segment, basis and probability, from its headline distribution. Percentiles do not
-- add up: the net reserve is the gross less the ceded in each draw.
-- @topic: reinsurance
-- @grain: segment_id, basis, probability
-- basis: gross, ceded or net.
-- reserve: The reserve that suffices with this probability.
with gross as (
    select
        run_id, segment_id, probability, reserve, tvar, mean,
        reinsured.segment_id is null as cedes_nothing
    from results.summaries
    join results.percentiles using (run_id, segment_id, measure, method)
    left join results.reinsured using (run_id, segment_id)
    where origin is null
),
bases as (
    select 'gross' as basis, * exclude (cedes_nothing) from gross
    union all by name
    select 'net' as basis, * exclude (cedes_nothing) from gross where cedes_nothing
    union all by name
    select 'ceded' as basis, run_id, segment_id, probability, 0 as reserve, 0 as tvar, 0 as mean
    from gross
    where cedes_nothing
    union all by name
    from results.net_percentiles
)
select
    run_id, dataset, company, company_name, line,
    basis, probability, reserve, tvar, mean, valuation_date, amount_unit, currency, segment_id
from bases
join results.valuations using (run_id, segment_id)
join results.segments using (run_id, segment_id)
