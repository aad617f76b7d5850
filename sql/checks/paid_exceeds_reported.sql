-- One row for each segment where cumulative paid exceeds reported: a negative case reserve.
-- @severity: warning
-- @meaning: A case reserve is negative.
select
    segment_id,
    format(
        'Paid exceeds reported in {} cells, by up to {:.6g} (origin {}, {} months).',
        count(*),
        max(paid - reported),
        arg_max(origin, (paid - reported, origin, age_months)),
        arg_max(age_months, (paid - reported, origin, age_months))
    ) as message
from cells
where paid - reported > 1e-9 * abs(paid)
group by segment_id
