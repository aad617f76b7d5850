-- One row for each segment: its size among its line's companies, for the high-low study.
-- @topic: industry
-- @grain: segment_id
-- premium: The positive premium of the triangle's origins.
with premiums as (
    select run_id, segment_id, sum(premium order by origin) filter (premium > 0) as premium
    from results.origins
    join results.valuations using (run_id, segment_id)
    where origin >= first_origin
    group by all
)
select
    run_id, dataset, company, company_name, line, premium,
    case
        when premium is null then 'unknown'
        when premium >= median(premium) over (partition by run_id, dataset, line) then 'large'
        else 'small'
    end as company_size,
    segment_id
from premiums
join results.segments using (run_id, segment_id)
