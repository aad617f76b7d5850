-- One row for each segment, measure and future year: the part of Mack's error that shows in it.
-- @topic: finance
-- @grain: segment_id, measure, method, future_year
-- future_year: 1 for the next twelve months.
-- sd: The standard deviation of that year's change in the ultimate.
-- remaining_sd: That of its change and all the later ones'.
select
    run_id, dataset, company, company_name, line,
    measure, method, future_year, sd,
    sqrt(list_sum(list(sd * sd) over onward)) as remaining_sd, -- a list adds up in one order
    segment_id
from results.one_year
join results.segments using (run_id, segment_id)
where origin is null and method = 'merz_wuthrich'
window onward as (partition by run_id, segment_id, measure order by future_year desc)
