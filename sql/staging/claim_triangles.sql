-- One row for each cell of the triangles of the segments that a load listed, from all their claims.
-- A claim that a later snapshot leaves out keeps its last state. Amounts are summed as decimals, so
-- that the order of the rows cannot change a cell, and amounts that cancel leave exactly zero.
with valuations as (
    select distinct segment_id, last_date as valuation_date
    from core.standing_spans
    where is_valuation
        and segment_id in (select segment_id from core.standing_spans where load_id = $load_id)
),
states as (
    select
        segment_id, valuation_date, paid, reported, closed::integer as closed,
        year(origin_date) * 12 + month(origin_date) - 1 as origin_month,
        lead(valuation_date) over (partition by segment_id, claim_id order by valuation_date)
            as replaced_on
    from core.claims_after($load_id)
    where valuation_date is not null and origin_date is not null
        and segment_id in (select segment_id from valuations)
),
-- States that start and end together are summed first, which leaves few rows.
spells as (
    select
        segment_id, valuation_date as starts_on, replaced_on,
        origin_month - (origin_month - $year_end) % origin_months as start,
        sum(paid::decimal(38, 6)) as paid, sum(reported::decimal(38, 6)) as reported,
        count(*) as reported_count, sum(closed) as closed_count
    from states
    join core.segments using (segment_id)
    group by all
),
grid as (
    select segment_id, unnest(range(min(start), max(start) + 1, any_value(origin_months))) as start
    from spells
    join core.segments using (segment_id)
    group by segment_id
),
wide as (
    select
        grid.segment_id,
        make_date(grid.start // 12, grid.start % 12 + 1, 1) as origin,
        year(valuation_date) * 12 + month(valuation_date) - grid.start as age_months,
        sum(paid)::double as paid,
        sum(reported)::double as reported,
        sum(reported_count)::double as reported_count,
        sum(closed_count)::double as closed_count
    from grid
    join valuations using (segment_id)
    left join spells
        on (spells.segment_id, spells.start) = (grid.segment_id, grid.start)
        and starts_on <= valuation_date
        and valuation_date < coalesce(replaced_on, date '9999-12-31')
    group by all
    having age_months > 0
),
long as (
    from wide
    unpivot include nulls (value for measure in (paid, reported, reported_count, closed_count))
)
-- An origin with no claims yet is at zero, in each measure that the listing has.
select segment_id, measure, origin, age_months, coalesce(value, 0) as value
from long
qualify count(value) over (partition by segment_id, measure) > 0
