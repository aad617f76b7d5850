-- One row for each set of segments that share origins, ages and measures, and so can share arrays.
with segment_grids as (
    select
        segment_id,
        list_sort(list(distinct origin)) as origins,
        list_sort(list(distinct age_months)) as ages,
        list_sort(list(distinct valuation_date)) as valuations,
        [
            if(count(paid) > 0, 'paid', null),
            if(count(reported) > 0, 'reported', null),
            if(count(booked) > 0, 'booked', null),
            if(count(reported_count) > 0, 'reported_count', null),
            if(count(closed_count) > 0, 'closed_count', null)
        ] as measures
    from cells
    group by segment_id
)
select
    origins, origin_months, ages, valuations, measures,
    list(segment_id order by segment_id) as segment_ids
from segment_grids
join core.segments using (segment_id)
group by all
order by segment_ids[1]
