-- What was paid and reported since the previous valuation, the greatest surprises first.
-- @sheet: Actual against expected
select dataset, company, company_name, line, measure, expected, actual, difference, percentile
from mart.actual_vs_expected_summary
order by surprise desc nulls last, dataset, company, line, measure
