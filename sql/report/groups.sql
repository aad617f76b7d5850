-- One row for each group; in a company's report, for each that holds that company's segments alone.
with margins as (
    select
        group_name,
        any_value(amount_over_selected) filter (technique = 'var') as var,
        any_value(amount) filter (technique = 'cost_of_capital') as cost_of_capital,
        any_value(selected_confidence_level) filter (technique = 'cost_of_capital')
            as confidence_level
    from mart.group_risk_adjustments
    group by all
)
select
    group_name, segments, reserve, ibnr, discounted_reserve, duration,
    var, cost_of_capital, confidence_level, p99_5,
    coalesce(without_range, left_out) as left_out
from mart.group_reserves
left join margins using (group_name)
left join (
    select group_name, reserve as p99_5, left_out as without_range
    from mart.group_percentiles
    where probability = 0.995
) using (group_name)
anti join (from mart.group_members where company <> $company::varchar) using (group_name)
order by reserve * amount_unit desc nulls last, group_name
