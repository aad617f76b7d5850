-- One row for each segment, measure, point method and average.
-- @topic: estimates
-- @grain: segment_id, measure, method, average
-- reserve: Ultimate less paid. NULL where there are no paid data.
select
    run_id, dataset, company, company_name, line,
    measure, method, average,
    sum(ultimate order by origin) as ultimate,
    if(count(reserve) = count(*), sum(reserve order by origin), null) as reserve,
    if(count(ibnr) = count(*), sum(ibnr order by origin), null) as ibnr,
    segment_id
from history.reserves_by_origin
group by all
