-- One row for each segment with claims, at its threshold.
-- @topic: large_claims
-- @grain: segment_id
-- claims_needed: Uncensored claims needed for pareto.tolerance at pareto.confidence.
-- ks_p_value: The p-value of the goodness-of-fit test. NULL under three uncensored claims.
-- two_parameter_q: q of the two-parameter Pareto. NULL where its likelihood has no peak.
-- two_parameter_b: b of the two-parameter Pareto; the single-parameter one has b = 0.
-- two_parameter_p_value: The p-value of the likelihood-ratio test that b is 0.
-- developed_q: q at ultimate. NULL without listings at enough valuations.
-- benchmark_q: The benchmark, if one is set.
-- credibility: The weight of the segment's own q against the benchmark.
-- selected_q: The q that layers are priced with.
select
    run_id, dataset, company, company_name, line,
    threshold, claims, censored, q, q_lower, q_upper, claims_needed, ks_p_value, two_parameter_q,
    two_parameter_b, two_parameter_p_value, developed_q, benchmark_q, credibility, selected_q,
    segment_id
from results.pareto_fits
join results.segments using (run_id, segment_id)
