-- One row for each of the largest companies that have several lines.
with margins as (
    select
        dataset, company,
        any_value(amount) filter (technique = 'var') as var,
        any_value(amount) filter (technique = 'cost_of_capital') as cost_of_capital
    from mart.company_risk_adjustments
    group by all
)
select
    dataset, company_name, lines, mean, probability, reserve, diversification, var, cost_of_capital
from mart.company_percentiles
left join margins using (dataset, company)
where lines > 1 and ($company::varchar is null or company = $company)
qualify probability = arg_min(probability, abs(probability - 0.995)) over ()
order by mean * coalesce(amount_unit, 1) desc nulls last, company
limit 10
