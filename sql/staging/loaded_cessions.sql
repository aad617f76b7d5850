-- Stores the results of the segments in `ceded_parts` as what their gross segment cedes.
insert into results.cessions by name
select
    run_id, gross_id as segment_id, origin, treaty, place, false as is_typed,
    scale * paid as paid, scale * reported as reported, scale * (ultimate - paid) as reserve
from ceded_parts
join results.ultimates using (run_id, segment_id)
join results.origins using (run_id, segment_id, origin)
where method = 'selected'
order by place, origin;

insert into results.ceded_origins by name
with by_origin as (
    select
        origin, sum(scale * paid order by place) as paid,
        if(count(reported) = count(*), sum(scale * reported order by place), null) as reported,
        sum(scale * (ultimate - paid) order by place) as reserve,
        if(count(discounted_reserve) = count(*), sum(scale * discounted_reserve order by place), null)
            as discounted_reserve
    from ceded_parts
    join results.ultimates using (run_id, segment_id)
    join results.origins using (run_id, segment_id, origin)
    left join results.discounted using (run_id, segment_id, origin)
    where method = 'selected'
    group by origin
)
select
    run_id, segment_id, origin, coalesce(paid, 0) as paid, coalesce(reserve, 0) as reserve,
    if(paid is null, 0, reported) as reported,
    if(paid is null, 0, discounted_reserve) as discounted_reserve
from (select distinct run_id, gross_id as segment_id from ceded_parts)
join results.ultimates using (run_id, segment_id)
left join by_origin using (origin)
where method = 'selected'
order by origin;

insert into results.ceded_payments by name
select
    run_id, gross_id as segment_id, origin, from_age_months, to_age_months, scale * amount as amount
from ceded_parts
join results.payments using (run_id, segment_id)
order by place, origin, from_age_months
