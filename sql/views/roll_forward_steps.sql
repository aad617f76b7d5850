-- One row for each segment of mart.roll_forward and each step from its opening to its closing
-- reserve. Payments are negative, so either amount sums to the carried reserve. A first close has
-- no rows.
-- @topic: core
-- @grain: segment_id, step
-- valuation_date: The date of its company's close.
-- step: opening, incurred_current_year, incurred_prior_years, paid, restated or exchange.
-- step_label: The step in words, numbered so that a chart sorts it.
-- since_previous: Its amount since the last valuation.
-- year_to_date: Its amount since the last year end. NULL if there was no refresh at that date.
-- previous_date: The date of the last valuation.
-- year_end_date: The date of the last year end.
with steps (step, step_label) as (
    values
        ('opening', '1. Opening reserve'),
        ('incurred_current_year', '2. Incurred, current year'),
        ('incurred_prior_years', '3. Incurred, prior years'),
        ('paid', '4. Paid'),
        ('restated', '5. Restated'),
        ('exchange', '6. Exchange')
),
amounts as (
    unpivot (select * replace (0 - paid as paid) from results.roll_forward)
    on opening, incurred_current_year, incurred_prior_years, paid, restated, exchange
    into name step value amount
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
