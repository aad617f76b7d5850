-- One row for each origin of a segment that has a rate or a curve.
-- @topic: finance
-- @grain: segment_id, origin
-- reserve: The selected reserve.
-- curve: The rate or the curve used; see mart.discount_curves.
select
    run_id, dataset, company, company_name, line,
    year(origin) as origin_year, origin, reserve, discounted_reserve,
    if(discounted_reserve > 0, timed / discounted_reserve, null) as duration,
    curve, segment_id
from results.discounted
join results.segments using (run_id, segment_id)
