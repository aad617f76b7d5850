-- One row for each time a load changed a cell that was already stored, unless that load was
-- withdrawn. Growth in the premium or exposure of an origin that was still running is left out.
-- @topic: records
-- @grain: segment_id, measure, origin, age_months, load_id
-- @run: none
-- previous_value: The value before the load.
-- value: The value after it.
with versions as (
    select
        *,
        lag(value) over cell as previous_value,
        lag(load_id) over cell as previous_load_id
    from core.standing_cells
    window cell as (partition by segment_id, measure, origin, age_months order by load_id)
),
changes as (
    from versions
    where abs(value - previous_value) > 1e-12 * greatest(abs(value), abs(previous_value))
),
-- After each load, the date that a segment's losses ran to. With none, it is its newest origin's.
reached as (
    select
        segment_id, load_id as previous_load_id,
        coalesce(
            max(max(valuation_date) filter (measure not in ('premium', 'exposure'))) over so_far,
            max(max(origin)) over so_far
        ) as reached_to
    from core.standing_cells
    group by segment_id, load_id
    window so_far as (partition by segment_id order by load_id)
)
select
    dataset, company, company_name, line,
    measure, year(origin) as origin_year, origin, age_months, load_id, previous_value, value,
    segment_id
from changes
join reached using (segment_id, previous_load_id)
join core.segments using (segment_id)
where not (
    measure in ('premium', 'exposure') and age_months = 0 and value > previous_value
    and reached_to < (origin + to_months(origin_months))::date - 1
)
