-- One row for each segment and technique: its margin standing alone, on its headline distribution.
-- @topic: finance
-- @grain: segment_id, technique
-- amount: The margin over the mean.
-- selected_reserve: The selected reserve, discounted if the mean is.
select
    run_id, dataset, company, company_name, line,
    technique, gross.amount, gross.confidence_level, gross.mean, gross.discounted,
    gross.selected_reserve, gross.amount_over_selected, gross.selected_confidence_level,
    if(reinsured.segment_id is null, gross.amount, net.amount) as net_amount,
    if(reinsured.segment_id is null, gross.confidence_level, net.confidence_level)
        as net_confidence_level,
    if(reinsured.segment_id is null, gross.mean, net.mean) as net_mean,
    if(reinsured.segment_id is null, gross.selected_reserve, net.selected_reserve)
        as net_selected_reserve,
    if(reinsured.segment_id is null, gross.amount_over_selected, net.amount_over_selected)
        as net_amount_over_selected,
    if(reinsured.segment_id is null, gross.selected_confidence_level, net.selected_confidence_level)
        as net_selected_confidence_level,
    segment_id
from results.risk_adjustments as gross
left join results.reinsured using (run_id, segment_id)
left join results.net_adjustments as net using (run_id, segment_id, technique, discounted)
join results.segments using (run_id, segment_id)
