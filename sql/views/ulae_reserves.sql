-- One row for each segment that a ulae entry covers, and method: its unallocated expenses to come.
-- @topic: booking
-- @grain: segment_id, method
-- method: classical or kittel.
-- ratio: Expenses over claims paid; for kittel, over the mean of claims paid and incurred.
-- pure_ibnr: What the unreported claims are expected to cost.
-- on_known_claims: The rest of the selected reserve, if any: case reserves and their development.
-- reserve: The expense reserve, undiscounted.
-- discounted_reserve: Its present value, if it is paid as the segment's losses are. NULL if those have
--   no rate.
with factors as (
    select
        run_id, segment_id,
        coalesce(
            sum(least(discounted_reserve, reserve) order by origin) filter (reserve > 0)
                / sum(reserve order by origin) filter (reserve > 0),
            1
        ) as factor
    from results.discounted
    group by all
)
select
    run_id, dataset, company, company_name, line,
    method, ratio, pure_ibnr, on_known_claims, reserve, reserve * factor as discounted_reserve,
    segment_id
from results.ulae
left join factors using (run_id, segment_id)
join results.segments using (run_id, segment_id)
