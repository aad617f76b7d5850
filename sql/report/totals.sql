-- One row for each dataset: the selected results that its companies' totals count, in the smallest
-- of their units.
with scaled as (
    select
        *,
        if(
            bool_and(exchange_rate is not null) over whole
                and count(distinct total_currency) over whole <= 1,
            exchange_rate * coalesce(amount_unit / min(amount_unit) over whole, 1),
            null
        ) as scale
    from (from mart.reserves where method = 'selected')
    join (from mart.segments) using (dataset, company, line)
    left join mart.reserve_movements using (dataset, company, line)
    where in_total is not false and ($company::varchar is null or company = $company)
    window whole as (partition by dataset)
)
select
    dataset,
    min(amount_unit) as amount_unit,
    min(total_currency) as currency,
    bool_or(exchange_rate <> 1) as is_converted,
    count(scale) = 0 as has_unlike_currencies,
    sum(scale * reserve) as reserve,
    sum(scale * ibnr) as ibnr,
    sum(scale * (closing_reserve - opening_reserve)) as change,
    sum(scale * (experience + changed_selections)) as development,
    min(previous_valuation_date) as since,
    count(*) - count(reserve) as without_paid,
    count(*) - count(ibnr) as without_reported,
    count(reserve) - count(closing_reserve) as without_history
from scaled
group by dataset
order by dataset
