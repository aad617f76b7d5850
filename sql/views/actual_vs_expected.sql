-- One row for each segment and origin that the previous valuation also had: payments since then.
-- expected: What the previous run expected to be paid by now, leaving out its tail.
-- actual: What was paid.
-- difference: Actual less expected.
with pairs as (
    select
        this.run_id, this.segment_id, this.origin, previous_run_id,
        latest.age_months as age_now,
        latest.paid - earlier.paid as actual
    from results.revaluations as this
    join results.origins as latest using (run_id, segment_id, origin)
    join results.origins as earlier
        on (earlier.run_id, earlier.segment_id, earlier.origin)
        = (previous_run_id, this.segment_id, this.origin)
    semi join results.ultimates as selected
        on (selected.run_id, selected.segment_id, selected.origin, selected.method)
        = (previous_run_id, this.segment_id, this.origin, 'selected')
),
expectations as (
    select
        pairs.run_id, pairs.segment_id, pairs.origin, previous_run_id, actual,
        -- A period that the new valuation falls inside counts in proportion.
        coalesce(
            sum(
                amount * (least(age_now, to_age_months) - from_age_months)
                / (to_age_months - from_age_months)
                order by from_age_months
            ) filter (age_now > from_age_months),
            0
        ) as expected
    from pairs
    left join results.payments
        on (payments.run_id, payments.segment_id, payments.origin)
        = (previous_run_id, pairs.segment_id, pairs.origin)
    where actual is not null
    group by all
)
select
    run_id, dataset, company, company_name, line,
    year(origin) as origin_year, origin, previous_run_id, expected, actual,
    actual - expected as difference
from expectations
join core.segments using (segment_id)
