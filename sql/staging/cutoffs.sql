-- One row for each dataset: the last date that the run sees, and where Schedule P triangles start.
select
    dataset,
    coalesce($as_of::date, max(valued_to), date '9999-12-31') as cutoff,
    make_date(year(least($as_of::date, max(valued_to)) + 1) - 10, 1, 1) as first_schedule_p_origin
from core.standing_loads
group by dataset
