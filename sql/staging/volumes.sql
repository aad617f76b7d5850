-- One row for each segment and origin that has premium or exposure: their latest known values.
with ranked as (
    select
        *,
        -- A figure with no valuation date (age 0) replaces the dated ones loaded before it.
        if(
            age_months = 0,
            load_id,
            max(load_id) filter (age_months > 0) over (partition by segment_id, measure, origin)
        ) as recency
    from known_cells
    where measure in ('premium', 'exposure')
)
select
    segment_id,
    origin,
    arg_max(value, (recency, age_months)) filter (measure = 'premium') as premium,
    arg_max(value, (recency, age_months)) filter (measure = 'exposure') as exposure
from ranked
group by all
