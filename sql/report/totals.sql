-- One row for each dataset: the selected results that its companies' totals count, in the smallest
-- of their units.
with scaled as (
    select
        *,
        coalesce(amount_unit / min(amount_unit) over (partition by dataset), 1) as scale
    from (from mart.reserves where method = 'selected')
    left join (select dataset, company, line, amount_unit, in_total from mart.reserve_summary)
        using (dataset, company, line)
    left join mart.reserve_movements using (dataset, company, line)
    where in_total is not false and ($company::varchar is null or company = $company)
)
select
    dataset,
    min(amount_unit) as amount_unit,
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
