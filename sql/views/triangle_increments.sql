-- One row for each origin of mart.liabilities and age: what its triangles have gained since the age
-- before, at the run's exchange rates. They sum to the losses to date, and a running total along
-- the ages is the cumulative triangle. A cell that follows missing ones holds their part too.
-- @topic: core
-- @grain: segment_id, origin, age_months
-- valuation_date: The date of its company's close.
-- age_months: Months from the origin's start to the period's end.
-- period_end: The date of the cell.
-- calendar_year: The year of that date.
-- incremental_paid: The losses paid in the period. NULL where that cell is missing.
-- incremental_reported: The change in paid losses and case reserves together.
-- incremental_reported_count: The claims reported in the period.
-- incremental_closed_count: The claims closed in the period, less any that reopened.
with cells as (
    select
        run_id, segment_id, measure, origin, age_months, valuation_date as period_end,
        if(measure in ('paid', 'reported'), round(value * scale, 2), value) as to_date
    from history.triangles
    join results.counted_segments using (run_id, segment_id)
    join (select run_id, segment_id, origin from results.origins where paid is not null)
        using (run_id, segment_id, origin)
    where measure in ('paid', 'reported', 'reported_count', 'closed_count')
),
increments as (
    select *, round(to_date - lag(to_date, 1, 0) over ages, 6) + 0 as increment
    from cells
    window ages as (partition by run_id, segment_id, measure, origin order by age_months)
),
measures as (
    select
        run_id, segment_id, origin, age_months, period_end,
        round(any_value(increment) filter (measure = 'paid'), 2) as incremental_paid,
        round(any_value(increment) filter (measure = 'reported'), 2) as incremental_reported,
        any_value(increment) filter (measure = 'reported_count') as incremental_reported_count,
        any_value(increment) filter (measure = 'closed_count') as incremental_closed_count
    from increments
    group by run_id, segment_id, origin, age_months, period_end
)
select
    run_id, dataset, company, company_name, line, whole_line, close_date as valuation_date,
    total_currency as currency, 1.0::double as amount_unit,
    year(origin) as origin_year, origin, age_months, period_end, year(period_end) as calendar_year,
    incremental_paid, incremental_reported, incremental_reported_count, incremental_closed_count,
    segment_id
from measures
join results.counted_segments using (run_id, segment_id)
