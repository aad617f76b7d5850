-- One row for each segment and measure with a hole between two of an origin's cells.
-- @severity: warning
-- @meaning: An origin has a hole between two of its cells.
with regular as ( -- one stray cell makes no diagonal
    from known_cells
    where in_triangle and measure not in ('premium', 'exposure')
    qualify count(*) over (partition by segment_id, measure, month(valuation_date)) > 1
),
diagonals as (
    select
        segment_id, measure, origin,
        dense_rank() over (partition by segment_id order by valuation_date) as diagonal
    from regular
),
holes as (
    select segment_id, measure, origin, max(diagonal) - min(diagonal) + 1 - count(*) as missing
    from diagonals
    group by all
)
select
    segment_id,
    measure,
    format(
        '{} cells are missing inside the triangle, from origin {}. The ratios on either side of '
        'them are left out.',
        sum(missing),
        min(origin)
    ) as message
from holes
where missing > 0
group by all
