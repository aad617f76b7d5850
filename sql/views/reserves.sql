-- One row for each segment, measure, point method and average.
-- reserve: Ultimate less paid. NULL where there are no paid data.
select
    run_id, dataset, company, company_name, line,
    measure, method, average,
    fsum(ultimate) as ultimate,
    if(count(reserve) = count(*), fsum(reserve), null) as reserve,
    if(count(ibnr) = count(*), fsum(ibnr), null) as ibnr
from history.reserves_by_origin
group by all
