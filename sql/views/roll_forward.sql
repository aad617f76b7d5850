-- One row for each period and each segment that its company's total counts at either end of it:
-- how the carried reserve moved, in single units of the reporting currency. Filter on the period
-- before you sum.
-- @topic: booking
-- @grain: segment_id, period
-- period: since_previous, from the last valuation; or year_to_date, from the last year end.
-- opening_date: The date of the opening figure.
-- opening: The carried reserve as the opening run has it.
-- incurred_current_year: The change in the carried ultimates of this financial year's origins.
-- incurred_prior_years: The change in those of earlier origins.
-- paid: The losses paid in the period, on all origins. It is subtracted.
-- restated: The change in the opening figure from corrected data, or from a segment or an origin
--   that has come or gone.
-- exchange: The change in the opening figure from exchange rates. The other parts are at closing rates.
-- closing: The carried reserve now.
-- change_in_margin: The part of the incurred amounts that is a change in management's margin.
-- prior_years_margin: The part of incurred_prior_years that is margin. A margin that stays the same
--   moves to newer origins with the IBNR. NULL for a run that did not record it.
-- opening_ceded: The ceded reserve at the opening. NULL if it could not be valued.
-- closing_ceded: The ceded reserve now. NULL if it could not be valued.
-- standing: continuing; new, if the opening total did not count it; or gone, if today's does not.
-- opening_run_id: The run that the period opens at.
-- opening_is_signed: True if that run was signed when this one was made.
select
    run_id, dataset, company, company_name, line, period, opening_date, valuation_date, currency,
    opening, incurred_current_year, incurred_prior_years, paid, restated, exchange, closing,
    change_in_margin, opening_ceded, closing_ceded, standing, opening_run_id, opening_is_signed,
    prior_years_margin, segment_id
from results.roll_forward
join results.segments using (run_id, segment_id)
