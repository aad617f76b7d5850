-- Age-to-age factors under each average, and the selection.
-- @sheet: Factors
select
    dataset, company, company_name, line, measure, age_months,
    any_value(factor) filter (average = 'volume') as volume_factor,
    any_value(factor) filter (average = 'simple') as simple_factor,
    any_value(factor) filter (average = 'high_low') as high_low_factor,
    any_value(bias) filter (average = 'high_low') as bias,
    any_value(factor) filter (average = 'high_low_corrected') as corrected_factor,
    any_value(factor) filter (average = 'high_low_exact') as exact_factor,
    any_value(factor) filter (average = 'selected') as selected_factor,
    any_value(to_ultimate) filter (average = 'selected') as to_ultimate
from mart.development_factors
group by all
order by dataset, company, line, measure, age_months
