-- One row for each segment and origin: its selected reserve, what is ceded of it, and what is left.
-- A segment with no reinsurance cedes zero. The ceded and net amounts are NULL if its reinsurance
-- could not be valued.
-- @topic: reinsurance
-- @grain: segment_id, origin
-- gross_reserve: The selected ultimate less paid.
-- ceded_reserve: What reinsurers will pay of it.
-- net_reserve: The gross reserve less the ceded one.
-- gross_paid: The losses paid to date.
-- ceded_paid: The reinsurers' share of those, whether or not it has been collected.
-- gross_case: The case reserves.
-- ceded_case: The reinsurers' share of those.
-- ceded_ibnr: The ceded reserve less the ceded case reserves.
-- gross_discounted: The gross reserve's present value. NULL if the segment has no rate.
-- ceded_discounted: The ceded reserve's present value.
-- net_discounted: The gross present value less the ceded one.
with amounts as (
    select
        run_id, segment_id, origin,
        ultimate - gross.paid as gross_reserve, gross.paid as gross_paid,
        gross.reported - gross.paid as gross_case, present.discounted_reserve as gross_discounted,
        reinsured.segment_id is null as cedes_nothing,
        if(cedes_nothing, 0, ceded.reserve) as ceded_reserve,
        if(cedes_nothing, 0, ceded.paid) as ceded_paid,
        if(cedes_nothing, 0 * gross_case, ceded.reported - ceded.paid) as ceded_case,
        if(cedes_nothing, 0 * gross_discounted, ceded.discounted_reserve) as ceded_discounted
    from results.ultimates
    join results.origins as gross using (run_id, segment_id, origin)
    left join results.discounted as present using (run_id, segment_id, origin)
    left join results.reinsured using (run_id, segment_id)
    left join results.ceded_origins as ceded using (run_id, segment_id, origin)
    where method = 'selected' and gross.paid is not null
)
select
    run_id, dataset, company, company_name, line,
    year(origin) as origin_year, origin,
    gross_reserve, ceded_reserve, gross_reserve - ceded_reserve as net_reserve,
    gross_paid, ceded_paid, gross_case, ceded_case + 0 as ceded_case,
    ceded_reserve - ceded_case as ceded_ibnr,
    gross_discounted, ceded_discounted + 0 as ceded_discounted,
    gross_discounted - ceded_discounted as net_discounted,
    valuation_date, amount_unit, currency, exchange_rate, coalesce(in_total, true) as in_total,
    segment_id
from amounts
join results.valuations using (run_id, segment_id)
join results.segments using (run_id, segment_id)
