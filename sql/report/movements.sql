-- One row for each dataset: its segments' movements, added up.
select
    dataset, min(previous_valuation_date) as since,
    sum(opening_reserve) as opening_reserve, sum(payments) as payments,
    sum(experience) as experience, sum(new_origins) as new_origins,
    sum(retired_origins) as retired_origins, sum(changed_selections) as changed_selections,
    sum(closing_reserve) as closing_reserve
from mart.reserve_movements
where ($company::varchar is null or company = $company)
group by dataset
order by dataset
