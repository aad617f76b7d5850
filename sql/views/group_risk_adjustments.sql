-- One row for each group and technique: its margin after diversification.
-- amount: The margin over the mean.
-- selected_reserve: The selected reserve, discounted if the mean is.
-- amount_unit: The currency in one unit of the amounts: the smallest unit among the members.
select
    run_id, group_name, technique, amount, confidence_level, mean, discounted, amount_unit,
    selected_reserve, amount_over_selected, selected_confidence_level, left_out, currency
from results.total_adjustments
where group_name is not null
