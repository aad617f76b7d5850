-- One row for each segment, origin and future period: when its reserves are expected to be paid and
-- recovered. The amounts add up to those of mart.net_reserves.
-- @topic: reinsurance
-- @grain: segment_id, origin, period_end
-- period_end: The period's last day. NULL where a run gave the tail no dates.
-- gross_amount: The expected payments, undiscounted.
-- ceded_amount: The reinsurers' share of them. NULL if that could not be valued.
-- net_amount: The gross amount less the ceded one.
with flows as (
    select run_id, segment_id, origin, to_age_months, amount as gross, 0 as ceded
    from results.payments
    union all
    select run_id, segment_id, origin, to_age_months, 0, amount from results.ceded_payments
),
sums as (
    select
        run_id, segment_id, origin, to_age_months,
        sum(gross order by gross) as gross_amount, sum(ceded order by ceded) as ceded
    from flows
    group by all
),
unknown as (
    select run_id, segment_id
    from results.reinsured
    left join results.ceded_origins using (run_id, segment_id)
    group by all
    having count(origin) = 0
)
select
    run_id, dataset, company, company_name, line,
    year(origin) as origin_year, origin,
    (origin + to_months(to_age_months))::date - 1 as period_end,
    gross_amount, if(unknown.segment_id is null, ceded, null) as ceded_amount,
    gross_amount - ceded_amount as net_amount, amount_unit, currency, segment_id
from sums
left join unknown using (run_id, segment_id)
join results.valuations using (run_id, segment_id)
join results.segments using (run_id, segment_id)
