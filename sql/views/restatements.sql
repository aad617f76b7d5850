-- One row for each time a load changed a cell that was already stored.
-- @run: none
-- previous_value: The value before the load.
-- value: The value after it.
with versions as (
    select
        *,
        lag(value) over (partition by segment_id, measure, origin, age_months order by load_id)
            as previous_value
    from core.cells
)
select
    dataset, company, company_name, line,
    measure, year(origin) as origin_year, origin, age_months, load_id, previous_value, value
from versions
join core.segments using (segment_id)
where previous_value is not null
