-- One row for each group and technique: its margin after diversification.
-- amount: The margin over the mean.
-- amount_unit: The currency in one unit of the amounts: the smallest unit among the members.
select run_id, group_name, technique, amount, confidence_level, mean, discounted, amount_unit
from results.total_adjustments
where group_name is not null
