-- One row for each group, segment in it and technique. At their exchange rates, the amounts add up
-- to the group's margin.
-- @topic: structure
-- @grain: segment_id, group_name, technique
-- amount: The segment's share of that margin, in its own units.
-- net_amount: Its share of the margin on the net reserve.
-- standalone_amount: Its margin standing alone.
select
    run_id, dataset, company, company_name, line,
    group_name, technique, shared.amount, own.amount as standalone_amount, amount_unit,
    currency, exchange_rate, if(is_reinsured, net_amount, shared.amount) as net_amount,
    segment_id
from results.allocations as shared
join results.risk_adjustments as own using (run_id, segment_id, technique)
join results.valuations using (run_id, segment_id)
join results.segments using (run_id, segment_id)
where group_name is not null
