-- One row for each segment and future period. The amounts add up to the selected reserve.
-- @topic: finance
-- @grain: segment_id, period_end
-- period_end: The period's last day. NULL where a run gave the tail no dates.
-- amount: The expected payments, undiscounted.
select
    run_id, dataset, company, company_name, line,
    period_end,
    sum(amount order by origin) as amount,
    segment_id
from history.expected_payments_by_origin
group by all
