-- One row for each fit, layer and probability, with the uncertainty in q.
-- loss: The layer's total loss in a year.
select
    run_id, dataset, company, company_name, line,
    attachment, layer_limit, probability, loss, tvar
from results.layer_percentiles
join results.segments using (run_id, segment_id)
