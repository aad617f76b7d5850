-- One row for each dataset: the rates and the treaties that its figures rest on, and the chance that
-- the carried reserve suffices if it has just one company.
with own as (
    from mart.segments where in_total and ($company::varchar is null or company = $company)
),
rates as (
    select
        dataset, count(distinct company) as companies,
        list_sort(
            list(distinct currency || ' ' || round(exchange_rate, 6))
                filter (currency <> total_currency and exchange_rate is not null)
        ) as rates
    from own
    group by dataset
),
curves as (
    select dataset, list_sort(list(distinct curve)) as curves
    from mart.discounted_reserves_by_origin
    semi join own using (dataset, company, line)
    group by dataset
),
treaties as (
    select dataset, list_sort(list(distinct treaty)) as treaties
    from mart.treaty_cessions
    semi join own using (dataset, company, line)
    group by dataset
),
chances as (
    select dataset, {probability: any_value(carried_probability), left_out: any_value(left_out)} as chance
    from mart.company_percentiles
    semi join own using (dataset, company)
    group by dataset
)
select dataset, rates, curves, treaties, if(companies = 1, chance, null) as chance
from rates
left join curves using (dataset)
left join treaties using (dataset)
left join chances using (dataset)
order by dataset
