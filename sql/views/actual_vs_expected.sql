-- One row for each segment and origin that the previous valuation also had: payments and reports
-- since then.
-- @topic: movement
-- @grain: segment_id, origin
-- expected: What the previous run expected to be paid by now.
-- actual: What was paid.
-- difference: Actual less expected.
-- expected_reported: The change in reported losses that it expected.
-- actual_reported: Their actual change.
-- paid_percentile: Where the payments fell in their expected range.
-- reported_percentile: Where the change in reported losses fell in its own.
with unstored as (
    select
        run_id, segment_id, origin, earlier.previous_run_id, latest.age_months as age_now,
        latest.paid - earlier.paid as actual
    from results.previous_ultimates as earlier
    join results.revaluations using (run_id, segment_id, origin)
    join results.origins as latest using (run_id, segment_id, origin)
    left join (select distinct run_id, segment_id, true as is_stored from results.emergence)
        using (run_id, segment_id)
    where not coalesce(is_stored, false) and actual is not null
),
previous_payments as (
    select pairs.run_id, payments.* exclude (run_id)
    from results.previous_runs as pairs
    join results.payments on payments.run_id = previous_run_id and payments.segment_id = pairs.segment_id
),
-- Where a run stored no comparison, it is read from the dated payments.
expectations as (
    select
        run_id, segment_id, origin, previous_run_id, actual,
        coalesce(
            sum(
                amount * (least(age_now, to_age_months) - from_age_months)
                / (to_age_months - from_age_months)
                order by from_age_months
            ) filter (age_now > from_age_months),
            0
        ) as expected
    from unstored
    left join previous_payments using (run_id, segment_id, origin)
    group by all
),
stored as (
    select
        run_id, segment_id, origin, previous_run_id,
        any_value(expected) filter (measure = 'paid') as expected,
        any_value(actual) filter (measure = 'paid') as actual,
        any_value(expected) filter (measure = 'reported') as expected_reported,
        any_value(actual) filter (measure = 'reported') as actual_reported,
        any_value(percentile) filter (measure = 'paid') as paid_percentile,
        any_value(percentile) filter (measure = 'reported') as reported_percentile
    from results.emergence
    join results.revaluations using (run_id, segment_id, origin)
    group by all
),
compared as (
    from stored
    union all by name
    from expectations
)
select
    run_id, dataset, company, company_name, line,
    year(origin) as origin_year, origin, previous_run_id, expected, actual,
    actual - expected as difference,
    expected_reported, actual_reported, paid_percentile, reported_percentile, segment_id
from compared
join results.segments using (run_id, segment_id)
