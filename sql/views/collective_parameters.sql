-- One row for each segment and origin with a positive reserve in the collective risk model.
-- @topic: ranges
-- @grain: segment_id, origin
-- reserve: The selected reserve, which is the model's mean.
-- open_claims: The claims known to be open.
-- ibnr_claims: The expected number of claims still to be reported.
-- counts_implied: True where counts come from an average claim size, not from data.
-- severity_cv: The coefficient of variation of a paid claim, before limits.
-- claim_limit: The limit a claim, in the amounts' units. NULL for none.
-- paid_share: The share of claims that close with a payment.
-- mu: The mean of the log of a paid claim, in the amounts' units.
-- sigma: The standard deviation of that log.
-- contagion: Hayne's c for the IBNR claims.
-- variance_among_methods: The weighted variance of the projections.
-- implied_mixing: The b that this variance implies; it may be negative.
-- mixing: The b used.
-- process_variance: From the randomness of claim numbers and sizes. NULL if infinite.
-- count_variance: From uncertainty in the expected number of claims.
-- method_variance: From disagreement among methods, through each origin's mixing.
select
    run_id, dataset, company, company_name, line,
    year(origin) as origin_year, origin, reserve, open_claims, ibnr_claims, counts_implied,
    severity_cv, claim_limit, paid_share, mu, sigma, contagion, variance_among_methods,
    implied_mixing, mixing, process_variance, count_variance, method_variance, segment_id
from results.collective_origins
join results.segments using (run_id, segment_id)
