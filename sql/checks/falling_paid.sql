-- One row for each segment whose cumulative paid falls somewhere.
-- @severity: info
-- @meaning: Cumulative paid losses fall somewhere.
with changes as (
    select
        segment_id,
        origin,
        paid - lag(paid) over (partition by segment_id, origin order by age_months) as change
    from cells
    where paid is not null
)
select
    segment_id,
    'paid' as measure,
    format(
        'Cumulative paid falls {} times, by up to {:.6g}, from origin {}: recoveries, or an error.',
        count(*),
        -min(change),
        min(origin)
    ) as message
from changes
where change < 0
group by segment_id
