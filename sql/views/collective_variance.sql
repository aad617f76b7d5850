-- One row for each segment in the collective risk model. The four variances add up to sd squared.
-- @topic: ranges
-- @grain: segment_id
-- contagion: Hayne's c from year-to-year frequencies, or as set.
-- implied_mixing: The overall b that on-level pure premiums imply; it may be negative.
-- mixing: The overall b used.
-- overall_variance: From the overall mixing, which all origins share.
-- process_variance: From the randomness of claim numbers and sizes. NULL if infinite.
-- count_variance: From uncertainty in the expected number of claims.
-- method_variance: From disagreement among methods, through each origin's mixing.
select
    run_id, dataset, company, company_name, line,
    contagion, implied_mixing, mixing, process_variance, count_variance, method_variance,
    overall_variance, segment_id
from results.collective_totals
join results.segments using (run_id, segment_id)
