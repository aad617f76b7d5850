-- One row for each dataset: its segments' movements, added up in the smallest of their units.
-- They are all at today's exchange rates.
with scaled as (
    select
        moved.*,
        if(
            bool_and(exchange_rate is not null) over whole
                and count(distinct total_currency) over whole <= 1,
            exchange_rate * coalesce(amount_unit / min(amount_unit) over whole, 1),
            null
        ) as scale
    from mart.reserve_movements as moved
    join mart.segments using (dataset, company, line)
    where in_total is not false and ($company::varchar is null or company = $company)
    window whole as (partition by dataset)
)
select
    dataset, min(previous_valuation_date) as since,
    sum(scale * columns([
        'opening_reserve', 'payments', 'experience', 'new_origins', 'retired_origins',
        'changed_selections', 'closing_reserve'
    ])) as '\0'
from scaled
where scale is not null
group by dataset
order by dataset
