-- One row for each segment and technique: its margin standing alone, on its headline distribution.
-- amount: The margin over the mean.
-- selected_reserve: The selected reserve, discounted if the mean is.
select
    run_id, dataset, company, company_name, line,
    technique, amount, confidence_level, mean, discounted,
    selected_reserve, amount_over_selected, selected_confidence_level
from results.risk_adjustments
join results.segments using (run_id, segment_id)
