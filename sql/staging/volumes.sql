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
),
-- An undated figure for the open origin grows from file to file. So once later data are loaded, a
-- valuation takes the figure that its own last refresh had.
as_then as (
    select segment_id, origin, arg_max({'premium': premium, 'exposure': exposure}, run_id) as figures
    from results.origins
    join results.valuations using (run_id, segment_id)
    join results.runs using (run_id)
    join core.segments using (segment_id)
    join cutoffs using (dataset)
    where kind = 'refresh' and status = 'succeeded' and valuation_date = cutoff
        and run_id < coalesce(getvariable('reserving_replay')::integer, 2147483647)
        and origin + to_months(origin_months) > cutoff + 1
        and cutoff < (select max(valued_to) from core.standing_loads where dataset = segments.dataset)
    group by all
),
chosen as (
    select
        segment_id, origin, measure, recency, age_months,
        if(measure = 'premium', figures.premium, figures.exposure) as value_then,
        if(age_months = 0 and load_id > 0, coalesce(value_then, value), value) as value
    from ranked
    left join as_then using (segment_id, origin)
)
select
    segment_id,
    origin,
    arg_max(value, (recency, age_months)) filter (measure = 'premium') as premium,
    arg_max(value, (recency, age_months)) filter (measure = 'exposure') as exposure
from chosen
group by all
