-- One row for each segment and each step from its opening to its closing reserve, as
-- mart.roll_forward has them. Payments are negative, so either amount sums to the carried reserve.
-- @topic: core
-- @grain: segment_id, step
-- valuation_date: The date of its company's close.
-- step: opening, incurred_current_year, incurred_prior_years, paid, restated or exchange; or
--   no_opening, for the whole reserve of a company that has no earlier run to open the period at.
-- step_label: The step in words, numbered so that a chart sorts it.
-- since_previous: Its amount since the last valuation. NULL if the step has no part in that.
-- year_to_date: Its amount since the last year end. NULL likewise.
-- previous_date: The date of the last valuation.
-- year_end_date: The date of the last year end.
with steps (step, step_label) as (
    values
        ('opening', '1. Opening reserve'),
        ('incurred_current_year', '2. Incurred, current year'),
        ('incurred_prior_years', '3. Incurred, prior years'),
        ('paid', '4. Paid'),
        ('restated', '5. Restated'),
        ('exchange', '6. Exchange'),
        ('no_opening', '7. No earlier close')
),
unopened as (
    select
        run_id, segment_id, period, 'no_opening' as step, valuation_date, currency,
        round(sum(carried_reserve order by origin), 2) as amount
    from history.liabilities
    cross join (values ('since_previous'), ('year_to_date')) as periods (period)
    left join (select run_id, segment_id, period, standing from results.roll_forward)
        using (run_id, segment_id, period)
    where standing is null
    group by all
),
amounts as (
    from (
        unpivot (select * replace (0 - paid as paid) from results.roll_forward)
        on opening, incurred_current_year, incurred_prior_years, paid, restated, exchange
        into name step value amount
    )
    union all by name
    from unopened
),
periods as (
    select
        run_id, segment_id, step, valuation_date, currency,
        any_value(amount) filter (period = 'since_previous') as since_previous,
        any_value(amount) filter (period = 'year_to_date') as year_to_date,
        any_value(opening_date) filter (period = 'since_previous') as previous_date,
        any_value(opening_date) filter (period = 'year_to_date') as year_end_date
    from amounts
    group by all
)
select
    run_id, dataset, company, company_name, line, whole_line, valuation_date, currency,
    1.0::double as amount_unit, step, step_label, since_previous, year_to_date, previous_date,
    year_end_date, segment_id
from periods
join steps using (step)
join (select run_id, segment_id, dataset, company, company_name, line, whole_line from history.segments)
    using (run_id, segment_id)
