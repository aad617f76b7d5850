-- One row for each dataset, line and mature accident year: how the largest writers' first loss
-- ratios turned out.
-- @topic: industry
-- @grain: dataset, line, origin_year
-- companies: The companies used.
-- mean_ratio: The mean error ratio: latest booked loss ratio over the original one.
-- sd_ratio: Its standard deviation.
-- mu: The mean of the log error ratios.
-- sigma: Their standard deviation.
-- ks_p_value: The K-S p-value of the lognormal fit.
-- sigma_intercept: a in sigma = a + b abs(mu), fitted to the years up to this one. NULL before
--   five.
-- sigma_slope: b in the same fit.
-- weighted_ratio: The error ratio of these companies taken together.
select
    run_id,
    dataset, line, origin_year, companies, mean_ratio, sd_ratio, mu, sigma, ks_p_value,
    sigma_intercept, sigma_slope, weighted_ratio
from results.industry_errors
