-- One row for each segment that a ulae entry covers, and method: its unallocated expenses to come.
-- method: classical or kittel.
-- ratio: Expenses over claims paid; for kittel, over the mean of claims paid and incurred.
-- pure_ibnr: The part of the selected reserve that is for unreported claims.
-- on_known_claims: The rest: case reserves and their development.
-- reserve: The expense reserve, undiscounted.
select
    run_id, dataset, company, company_name, line,
    method, ratio, pure_ibnr, on_known_claims, reserve
from results.ulae
join results.segments using (run_id, segment_id)
