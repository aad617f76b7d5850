-- One row for each dataset, line, forecast accident year and probability.
-- @topic: industry
-- @grain: dataset, line, origin_year, probability
-- mu: That percentile of the year's mean log error ratio.
-- error_ratio: That percentile of the industry's average error ratio.
-- company_error_ratio: That percentile of a single company's error ratio.
-- mean_error_ratio: The expected error ratio. NULL if infinite.
select
    run_id,
    dataset, line, origin_year, probability, mu, error_ratio, company_error_ratio, mean_error_ratio
from results.industry_forecasts
