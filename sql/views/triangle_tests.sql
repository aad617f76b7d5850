-- One row for each segment, measure and test of Mack's, on all its link ratios.
-- @topic: development
-- @grain: segment_id, measure, test
-- test: calendar_year, of whether diagonals run high or low; or correlation, between adjacent ages.
-- statistic: Mack's Z or T.
-- lower: The foot of Mack's range: 95% for calendar_year, and 50% for correlation.
-- upper: The top of that range.
-- passed: True if the statistic is inside it. Half of all sound triangles fail on correlation.
-- p_value: The chance of so extreme a statistic in a sound triangle.
select
    run_id, dataset, company, company_name, line,
    measure, test, statistic, lower, upper, statistic between lower and upper as passed, p_value,
    segment_id
from results.triangle_tests
join results.segments using (run_id, segment_id)
