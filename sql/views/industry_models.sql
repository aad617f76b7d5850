-- One row for each dataset and line that has a forecast.
-- @topic: industry
-- @grain: dataset, line
-- years: The years fitted.
-- ar1: The weight of last year's mu.
-- ar2: The weight of the year before.
-- constant: The constant; 0 unless industry.constant is set.
-- residual_sd: The standard deviation of a year's shock.
-- sigma_intercept: a in sigma = a + b abs(mu).
-- sigma_slope: b in the same.
-- direct_lag4: The weight of mu four years back, in the direct model.
-- direct_lag5: The weight of mu five years back, in the same.
-- size_adjustment: What the industry's forecast ratio is multiplied by; 1 unless small writers have
--   drawn the lognormal mean away from the weighted ratio.
select
    run_id,
    dataset, line, years, ar1, ar2, constant, residual_sd, sigma_intercept, sigma_slope,
    direct_lag4, direct_lag5, size_adjustment
from results.industry_models
