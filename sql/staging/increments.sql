-- One row for each cell that incremental data should have, with its running total.
-- A file that starts after the stored data continues from them.
with moves as (
    select *, datediff('month', date '1900-01-01', origin) + age_months as valued
    from given
    where incremental
),
diagonals as (
    select
        segment_id, measure, valued, any_value(origin_months) as origin_months,
        valued - lag(valued) over (partition by segment_id, measure order by valued) as gap
    from moves
    group by segment_id, measure, valued
),
spans as (
    select
        segment_id, measure, min(valued) as first_valued,
        -- The file's own diagonals, and those that it would have had before the first of them.
        list_concat(
            list(valued),
            range(
                min(valued) - least(coalesce(arg_min(gap, valued), 12), any_value(origin_months)),
                min(valued) - 1801,
                -least(coalesce(arg_min(gap, valued), 12), any_value(origin_months))
            )
        ) as valuations
    from diagonals
    group by all
),
openings as (
    select
        segment_id, measure, origin,
        max(age_months) as opening_age, arg_max(value, age_months) as opening,
        arg_max(load_id, age_months) as opening_load_id
    from stored_cells
    join spans using (segment_id, measure)
    where datediff('month', date '1900-01-01', origin) + age_months < first_valued
    group by all
),
series as (
    select
        segment_id, measure, origin, any_value(place) as place, min(row) as row,
        max(age_months) as last_given
    from moves
    group by all
    union all by name
    select segment_id, measure, origin
    from openings
    anti join moves using (segment_id, measure, origin)
),
expected as (
    select
        series.*, opening_load_id, coalesce(opening, 0) as opening, coalesce(opening_age, 0) as opening_age,
        max(last_given) over (partition by segment_id, measure) as last_age,
        unnest(valuations) - datediff('month', date '1900-01-01', origin) as age_months
    from series
    join spans using (segment_id, measure)
    left join openings using (segment_id, measure, origin)
),
limited as (
    from expected where age_months > opening_age and age_months <= last_age
)
select
    segment_id, measure, origin, age_months, limited.place, limited.row, opening_load_id,
    value is null as is_missing,
    age_months < last_given as precedes_data,
    opening + sum(coalesce(value, 0)) over (
        partition by segment_id, measure, origin order by age_months
    ) as total
from limited
left join moves using (segment_id, measure, origin, age_months)
