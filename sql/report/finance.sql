-- One row for each segment with a margin, the discounted and the largest first.
with margins as (
    select
        dataset, company, line,
        any_value(amount_over_selected) filter (technique = 'var') as var,
        any_value(amount) filter (technique = 'cost_of_capital') as cost_of_capital,
        any_value(selected_confidence_level) filter (technique = 'cost_of_capital')
            as confidence_level
    from mart.risk_adjustments
    group by all
),
years as (
    select dataset, company, line, measure, arg_min(p99_5, method) as p99_5 -- calibrated, if it can
    from mart.one_year_risk
    group by all
),
expenses as (
    select dataset, company, line, reserve as ulae from mart.ulae_reserves where method = 'kittel'
)
select
    dataset, company, summary.company_name, line, in_total, selected_reserve as reserve, discounted_reserve, duration,
    ulae, var, cost_of_capital, confidence_level, years.p99_5
from mart.reserve_summary as summary
join margins using (dataset, company, line)
left join years using (dataset, company, line, measure)
left join mart.discounted_reserves using (dataset, company, line)
left join expenses using (dataset, company, line)
where ($company::varchar is null or company = $company)
order by dataset, not in_total, p50 * amount_unit desc, company, line
