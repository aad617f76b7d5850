-- One row for each segment that had claims before a load: those that it no longer has, and the
-- origins that are left with none.
with claims_now as (
    select segment_id, claim_id, max(origin_date) as origin_date
    from core.claims_after($load_id)
    where segment_id in (select segment_id from claims_before)
    group by all
),
both_sides as (
    select true as is_before, * from claims_before
    union all
    select false, * from claims_now
),
anchors as (
    select segment_id, min(origin) as first_origin from core.standing_cells group by all
),
by_origin as (
    select
        segment_id,
        time_bucket(to_months(origin_months), origin_date, first_origin) as origin,
        bool_and(is_before) as has_vanished
    from both_sides
    join core.segments using (segment_id)
    join anchors using (segment_id)
    where origin_date is not null
    group by all
),
by_claim as (
    select segment_id, claim_id, bool_or(is_before) as was_there, not bool_and(is_before) as is_there
    from both_sides
    group by all
)
select
    segment_id, origin_months,
    count(*) filter (was_there) as claims_before,
    count(*) filter (is_there) as claims_after,
    coalesce(list(claim_id order by claim_id) filter (not is_there), []) as vanished,
    (
        select list(origin order by origin) from by_origin
        where by_origin.segment_id = by_claim.segment_id and has_vanished
    ) as vanished_origins
from by_claim
join core.segments using (segment_id)
group by segment_id, origin_months
