-- One row for each group and technique: its margin after diversification.
-- @topic: structure
-- @grain: group_name, technique
-- amount: The margin over the mean.
-- selected_reserve: The selected reserve, discounted if the mean is.
-- amount_unit: The currency in one unit of the amounts: the smallest unit among the members.
select
    run_id, group_name, technique, amount, confidence_level, mean, discounted, amount_unit,
    selected_reserve, amount_over_selected, selected_confidence_level, left_out, currency,
    if(is_reinsured, net_amount, amount) as net_amount,
    if(is_reinsured, net_confidence_level, confidence_level) as net_confidence_level,
    if(is_reinsured, net_mean, mean) as net_mean,
    if(is_reinsured, net_selected_reserve, selected_reserve) as net_selected_reserve,
    if(is_reinsured, net_amount_over_selected, amount_over_selected) as net_amount_over_selected,
    if(is_reinsured, net_selected_confidence_level, selected_confidence_level) as net_selected_confidence_level
from results.total_adjustments
where group_name is not null
