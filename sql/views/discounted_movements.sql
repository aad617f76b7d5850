-- One row for each discounted segment with a previous valuation. Opening reserve and the six changes
-- add up to the closing reserve.
-- @topic: movement
-- @grain: segment_id
-- opening_reserve: The discounted reserve then; undiscounted if that run had no rate.
-- payments: Payments since then on the origins it had, as a negative amount.
-- unwinding: Interest since then on the payments that it expected, at its forward rates.
-- new_origins: The present value of newly earned exposure, with what has been paid on the months
--   since of an origin that was open.
-- retired_origins: Less the opening reserve of origins that have left Schedule P's ten years.
-- changed_estimates: Experience and changed selections, in amount or timing, at the old rates.
-- changed_rates: Today's rates against the forward rates of the old curve, on today's payments.
-- closing_reserve: The discounted reserve now.
select
    run_id, dataset, company, company_name, line,
    previous_run_id, opening_reserve, payments, unwinding, new_origins, retired_origins,
    changed_estimates, changed_rates, closing_reserve, segment_id
from results.discounted_movements
join results.segments using (run_id, segment_id)
