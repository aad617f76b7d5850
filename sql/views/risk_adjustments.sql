-- One row for each segment and technique: its margin standing alone, on its headline distribution.
-- amount: The margin over the mean.
select
    run_id, dataset, company, company_name, line,
    technique, amount, confidence_level, mean, discounted
from results.risk_adjustments
join results.segments using (run_id, segment_id)
