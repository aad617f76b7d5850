-- One row for each dataset, line and mature accident year: its largest writers' error ratios.
with writers as (
    select dataset, line, company, year(origin) as origin_year, booked, original_booked
    from origins
    join core.segments using (segment_id)
    where segment_id not in (select segment_id from known_cells where load_id = 0) -- derived ones
        and origin_months = 12 and age_months >= $mature_months
        and premium > 0 and booked > 0 and original_booked > 0
    qualify
        row_number() over (partition by dataset, line, origin_year order by premium desc, company)
        <= $companies
        and premium >= $least_share * sum(premium) over (partition by dataset, line, origin_year)
)
select
    dataset, line, origin_year,
    list(booked / original_booked order by company) as ratios,
    sum(booked order by company) / sum(original_booked order by company) as weighted_ratio
from writers
group by all
