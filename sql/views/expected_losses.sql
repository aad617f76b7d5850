-- One row for each segment, measure and origin that has an expected loss.
-- @topic: estimates
-- @grain: segment_id, measure, origin
-- on_level_factor: Today's rate level over the origin's. NULL where there is no premium.
-- cost_level: The origin's over the latest origin's, at expected.trend.
-- expected: The expected loss of bornhuetter_ferguson, benktander and expected_claims.
select
    run_id, dataset, company, company_name, line,
    measure, year(origin) as origin_year, origin, on_level_factor, cost_level, expected, segment_id
from results.expected_losses
join results.segments using (run_id, segment_id)
