-- One row for each segment, measure, average and age that has a factor. A tail other than 1 is the
-- row at the last age.
-- @topic: development
-- @grain: segment_id, measure, average, age_months
-- age_months: The age that the factor starts from.
-- next_age_months: The age that it runs to. NULL for the tail.
-- factor: The age-to-age factor.
-- to_ultimate: The product of this factor, all later ones and the tail. NULL if one is undefined.
-- n: The link ratios drawn on, before any high and low are dropped. NULL for a tail or an override.
-- bias: High-low averages only: the expected shortfall of the uncorrected average, as a negative
--   fraction.
-- source: For a selected factor: the average behind it, or typed.
-- benchmark_weight: For a selected factor: the weight of the benchmark in it.
select
    run_id, dataset, company, company_name, line,
    measure, average, age_months, next_age_months, factor, to_ultimate, n, bias, source,
    benchmark_weight, segment_id
from results.factors
join results.segments using (run_id, segment_id)
