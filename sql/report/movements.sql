-- One row for each dataset: its segments' movements, added up in the smallest of their units.
with scaled as (
    select
        moved.*,
        coalesce(amount_unit / min(amount_unit) over (partition by dataset), 1) as scale
    from mart.reserve_movements as moved
    left join mart.reserve_summary using (dataset, company, line)
    where in_total is not false and ($company::varchar is null or company = $company)
)
select
    dataset, min(previous_valuation_date) as since,
    sum(scale * columns([
        'opening_reserve', 'payments', 'experience', 'new_origins', 'retired_origins',
        'changed_selections', 'closing_reserve'
    ])) as '\0'
from scaled
group by dataset
order by dataset
