-- One row for each dataset, line and year that the fitted AR(2) could have forecast
-- industry.horizon years ahead.
-- @topic: industry
-- @grain: dataset, line, origin_year
-- forecast_mu: The mean of the forecast.
-- mu: What mu turned out to be.
-- percentile: Where it fell in the forecast.
-- quintile: The fifth of the forecast that it fell in, from 1 to 5.
select
    run_id,
    dataset, line, origin_year, forecast_mu, mu, percentile, least(floor(percentile * 5) + 1,
    5)::integer as quintile
from results.industry_errors
where percentile is not null
