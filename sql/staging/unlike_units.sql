-- One row for each segment that a load touched whose measures seem to be in different units.
with latest as (
    select segment_id, measure, origin, arg_max(value, (age_months, load_id)) as value
    from core.standing_cells
    where segment_id in (select segment_id from arrived)
    group by all
),
origins as (
    select
        segment_id, origin,
        any_value(value) filter (measure = 'paid') as paid,
        any_value(value) filter (measure = 'reported') as reported,
        any_value(value) filter (measure = 'premium') as premium
    from latest
    group by all
),
-- The typical origin is judged, so that one large loss or one tiny premium raises no doubt.
ratios as (
    select segment_id, larger, smaller, median(ratio) as ratio
    from origins, (
        values
            ('reported losses', 'paid losses', reported / nullif(paid, 0)),
            ('paid losses', 'reported losses', paid / nullif(reported, 0)),
            ('reported losses', 'premium', reported / nullif(premium, 0)),
            ('paid losses', 'premium', paid / nullif(premium, 0))
    ) as pairs (larger, smaller, ratio)
    where ratio > 0
    group by all
    having count(*) >= 3 and quantile_disc(ratio, 0.25) > 100
)
select
    $load_id as load_id,
    segment_id,
    'unlike_units' as doubt,
    format(
        'Its {} are typically {:,.0f} times its {}, so the two may be in different units. If so, '
        'load them again in the same units.',
        larger, ratio, smaller
    ) as message
from ratios
qualify row_number() over (partition by segment_id order by ratio desc, larger, smaller) = 1
