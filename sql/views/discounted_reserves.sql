-- One row for each segment that has a rate or a curve.
-- @topic: finance
-- @grain: segment_id
-- reserve: The selected reserve.
with sums as (
    select
        run_id, segment_id,
        sum(reserve order by origin) as reserve,
        sum(discounted_reserve order by origin) as discounted_reserve,
        sum(timed order by origin) as timed
    from results.discounted
    group by all
)
select
    run_id, dataset, company, company_name, line,
    reserve, discounted_reserve,
    if(discounted_reserve > 0, timed / discounted_reserve, null) as duration,
    segment_id
from sums
join results.segments using (run_id, segment_id)
