-- One row for each segment with an origin whose premium was last given part-way through its period,
-- and looks as if it were earned to that date.
-- @severity: warning
-- @meaning: An origin's premium to date was given part-way through its period, and not since.
with given as (
    select segment_id, origin, arg_max(age_months, (load_id, age_months)) as premium_age
    from known_cells
    where measure = 'premium'
    group by all
),
compared as (
    select *, lag(premium) over (partition by segment_id order by origin) as premium_before
    from origins
    join given using (segment_id, origin)
    join core.segments using (segment_id)
)
select
    segment_id,
    'premium' as measure,
    format(
        'The premium of origin {} was last given at {} months, and its losses are at {}. If that '
        'was earned to date, its expected losses are too low: load the latest premium.',
        max(origin),
        arg_max(premium_age, origin),
        arg_max(age_months, origin)
    ) as message
from compared
where premium_age between 1 and least(age_months, origin_months) - 1
    and premium < premium_before * sqrt(premium_age / origin_months)
group by segment_id
