-- One row for each segment to back-test: the greatest age that its triangle had at the valuation,
-- and that every one of its origins has reached since.
with valued as (
    select segment_id, origin, max(age_months) as age_then
    from cells
    where paid is not null
    group by all
),
reached as (
    select segment_id, origin, max(age_months) as age_now
    from core.standing_cells
    where measure = 'paid'
    group by all
)
select segment_id, least(max(age_then), min(age_now)) as horizon_months
from valued
join reached using (segment_id, origin)
group by segment_id
having horizon_months > min(age_then)
