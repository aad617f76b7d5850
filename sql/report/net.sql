-- One row for each reinsured segment, the largest first.
with reserves as (
    select
        dataset, company, company_name, line, in_total, amount_unit * exchange_rate as scale,
        sum(gross_reserve) as gross, sum(ceded_reserve) as ceded, sum(net_reserve) as net,
        sum(ceded_ibnr) as ceded_ibnr, sum(net_discounted) as net_discounted
    from mart.net_reserves
    where $company::varchar is null or company = $company
    group by all
    having bool_or(ceded_reserve is distinct from 0 or ceded_paid <> 0)
),
ranges as (
    select
        dataset, company, line,
        any_value(reserve) filter (basis = 'gross') as gross_p99_5,
        any_value(reserve) filter (basis = 'net') as net_p99_5
    from mart.net_percentiles
    where probability = 0.995
    group by all
),
margins as (
    select dataset, company, line, net_amount_over_selected as var
    from mart.risk_adjustments
    where technique = 'var'
)
from reserves
left join ranges using (dataset, company, line)
left join margins using (dataset, company, line)
order by dataset, not in_total, gross * scale desc, company, line
