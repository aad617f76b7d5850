-- One row for each fit, layer and probability, with the uncertainty in q.
-- @topic: large_claims
-- @grain: segment_id, attachment, layer_limit, probability
-- loss: The layer's total loss in a year.
select
    run_id, dataset, company, company_name, line,
    attachment, layer_limit, probability, loss, tvar, segment_id
from results.layer_percentiles
join results.segments using (run_id, segment_id)
