-- One row for each dataset, currency and period.
select
    dataset, currency, period, min(opening_date) as opening_date,
    list(distinct opening_run_id order by opening_run_id) as opening_runs,
    bool_and(opening_is_signed) as opening_is_signed,
    round(sum(columns('^(opening|incurred_.*|paid|restated|exchange|closing|.*_margin)$')), 2) as '\0',
    if(count(closing_ceded) = count(*), round(sum(closing - closing_ceded), 2), null) as closing_net,
    if(count(opening_ceded) = count(*), round(sum(opening - opening_ceded), 2), null) as opening_net
from mart.roll_forward
where $company::varchar is null or company = $company
group by all
order by dataset, currency, period
