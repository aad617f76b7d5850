-- One row for each dataset whose triangles stop a month or more before the date asked for.
-- @severity: warning
-- @meaning: A dataset stops a month or more before the date asked for.
select
    dataset,
    format(
        'Data for {} have not arrived: dataset {} is valued at {}.',
        cutoff,
        dataset,
        max(valuation_date)
    ) as message
from valuations
join core.segments using (segment_id)
join cutoffs using (dataset)
group by dataset, cutoff
having last_day(max(valuation_date) + 1) <= cutoff
