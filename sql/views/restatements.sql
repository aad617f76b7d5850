-- One row for each time a load changed a cell that was already stored, unless that load
-- was withdrawn.
-- @run: none
-- previous_value: The value before the load.
-- value: The value after it.
with versions as (
    select
        *,
        lag(value) over (partition by segment_id, measure, origin, age_months order by load_id)
            as previous_value
    from core.standing_cells
)
select
    dataset, company, company_name, line,
    measure, year(origin) as origin_year, origin, age_months, load_id, previous_value, value
from versions
join core.segments using (segment_id)
where abs(value - previous_value) > 1e-12 * greatest(abs(value), abs(previous_value))
