-- One row for each dataset, line, company size, measure and age: the bias of high-low factors (Wu,
-- Exhibits 7 to 13).
-- @topic: industry
-- @grain: dataset, line, company_size, measure, age_months
-- age_months: The age that the factor starts from.
-- segments: Segments with a full window of ratios at this age.
-- largest_bias: The most negative bias by equation 1.1.
-- mean_bias: The mean bias by equation 1.1.
-- median_bias: The median, which one erratic company cannot move.
-- smallest_bias: The least negative bias by equation 1.1.
-- mean_exact_bias: The mean bias for the actual sample size.
select
    run_id, dataset, line, company_size, measure, age_months,
    count(*) as segments,
    min(formula.bias) as largest_bias,
    avg(formula.bias order by company) as mean_bias,
    median(formula.bias) as median_bias,
    max(formula.bias) as smallest_bias,
    avg(exact.bias order by company) as mean_exact_bias
from history.development_factors as formula
join history.development_factors as exact
    using (run_id, dataset, company, line, measure, age_months)
join history.company_sizes using (run_id, dataset, company, line)
join results.runs using (run_id)
where formula.average = 'high_low' and exact.average = 'high_low_exact'
    and formula.n = (settings ->> '$.factors.window')::integer
group by all
