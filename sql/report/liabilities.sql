-- One row for each dataset, currency and line, and one with no line for their total.
select
    dataset, currency, whole_line as line, max(valuation_date) as valuation_date,
    count(distinct company) as companies,
    round(sum(columns('^(paid|case_reserve|ibnr|margin|carried_reserve|ulae|discount|risk_adjustment)$')), 2)
        as '\0',
    if(count(net_reserve) = count(*), round(sum(columns('^(ceded|net)_reserve$')), 2), null) as '\0',
    round(sum(carried_reserve - discount), 2) as discounted,
    count(discount) between 1 and count(*) - 1 as is_partly_discounted,
    count(ulae) between 1 and count(*) - 1 as has_some_ulae
from mart.liabilities
where $company::varchar is null or company = $company
group by grouping sets ((dataset, currency, whole_line), (dataset, currency))
order by dataset, currency, whole_line is null, sum(carried_reserve) desc, whole_line
