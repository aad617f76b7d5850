-- One row for each segment, measure, Clark method and curve that has a fit.
-- @topic: estimates
-- @grain: segment_id, measure, method, curve
-- curve: loglogistic or weibull.
-- omega: The curve's shape.
-- theta: Its scale, in months.
-- scale: The ratio of an increment's variance to its mean.
-- rate: For Cape Cod, the ultimate losses per unit of on-level premium or of exposure.
-- to_age_months: The age that the projection runs the curve to. NULL for no limit.
-- development: What is yet to emerge by that age.
-- standard_error: Its process and parameter error.
-- ultimate_development: What is yet to emerge, with no limit.
-- ultimate_standard_error: Its process and parameter error.
-- selected: True for the curve that the projection uses.
select
    run_id, dataset, company, company_name, line,
    measure, method, curve, omega, theta, scale, rate, to_age_months, development, standard_error,
    ultimate_development, ultimate_standard_error, selected, segment_id
from results.clark_fits
join results.segments using (run_id, segment_id)
