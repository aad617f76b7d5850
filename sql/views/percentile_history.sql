-- The rows of mart.headline_percentiles at each of a company's valuation dates, from the runs of
-- mart.liability_history. Percentiles cannot be summed, across segments, dates or probabilities.
-- @topic: core
-- @grain: segment_id, valuation_date, probability
-- @run: none
-- @comments: headline_percentiles
select headline_percentiles.* exclude (run_id), run_id, is_signed, is_latest
from history.headline_percentiles
join results.closing_runs using (run_id, dataset, company)
