-- The rows of mart.liabilities at each of a company's valuation dates. They are from the run that
-- was signed last for that date, or else from the latest refresh. They are balances, so they cannot
-- be summed across dates.
-- @topic: core
-- @grain: segment_id, valuation_date, origin
-- @run: none
-- @comments: liabilities
select liabilities.* exclude (run_id), run_id, is_signed, is_latest
from history.liabilities
join results.closing_runs using (run_id, dataset, company)
