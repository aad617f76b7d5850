-- One row for each segment and measure that lacks an origin between its first and last, or that its
-- other measures have.
-- @severity: warning
-- @meaning: A triangle lacks an origin between its first and last, or one that another measure has.
with spans as (
    select
        segment_id,
        datediff('month', min(origin), max(origin)) // any_value(origin_months) + 1 as expected
    from cells
    join core.segments using (segment_id)
    group by segment_id
)
select
    segment_id,
    measure,
    format(
        'Only {} of {} origins have data; the totals leave out the rest.',
        count(distinct origin),
        expected
    ) as message
from known_cells
join spans using (segment_id)
where in_triangle and measure not in ('premium', 'exposure')
group by segment_id, measure, expected
having count(distinct origin) < expected
