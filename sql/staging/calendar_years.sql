-- One row for each of some segments and each year that ends by its valuation: the claims paid and
-- incurred in that year. An amount is NULL if an origin that was still open lacks a cell for it.
with years as (
    select
        segment_id, year,
        last_day(make_date(year, if(origin_months = 12, month(first_origin - 1), 12), 1)) as ends
    from valuations
    join core.segments using (segment_id)
    cross join (select unnest($years::integer[]) as year)
    where list_contains($ids, segment_id)
    qualify ends <= max(valuation_date) over (partition by segment_id)
),
spans as (
    select
        segment_id, origin, max(valuation_date) as seen_to,
        max(age_months) = max(max(age_months)) over (partition by segment_id) as is_closed
    from cells
    where list_contains($ids, segment_id)
    group by segment_id, origin
),
points as (
    select
        years.segment_id, year, spans.origin, sign,
        if(sign = 1, ends, last_day(ends - interval 12 months)) as day, seen_to, is_closed
    from years
    join spans using (segment_id)
    cross join (values (1), (-1)) as signs (sign)
),
changes as (
    select
        points.segment_id, year,
        if(count(paid) = count(*), sum(sign * paid order by points.origin, sign), null) as paid,
        if(count(booked) = count(*), sum(sign * booked order by points.origin, sign), null) as booked
    from points
    left join cells
        on (cells.segment_id, cells.origin) = (points.segment_id, points.origin)
        and valuation_date = if(is_closed, least(day, seen_to), day)
    where points.origin <= day
    group by all
),
accident_years as (
    select segment_id, year, sum(ultimate order by origin) as ultimate
    from years
    join results.ultimates using (segment_id)
    where run_id = $run_id and method = 'selected'
        and origin > ends - interval 12 months and origin <= ends
    group by all
)
select
    segment_id, year,
    if(changes.year is null, 0, paid) as paid,
    if(changes.year is null, 0, booked) as booked,
    coalesce(ultimate, 0) as ultimate
from years
left join changes using (segment_id, year)
left join accident_years using (segment_id, year)
order by segment_id, year
