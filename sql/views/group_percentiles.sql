-- One row for each group and probability: the sum of its segments' headline distributions.
-- @topic: structure
-- @grain: group_name, probability
-- reserve: The reserve that suffices with this probability.
-- ceded_reserve: The same percentile of what is ceded.
-- net_reserve: The same percentile of the net reserve. NULL if some reinsurance could not be valued.
-- undiversified_reserve: The sum of the segments' own percentiles.
-- diversification: The undiversified reserve less the reserve.
-- correlation: Between any two segments, in a Gaussian copula. NULL for a single one.
-- lines: The segments added.
-- lines_left_out: Segments that have losses but no headline distribution, or one that is net of
--   another measure.
-- amount_unit: The currency in one unit of the amounts: the smallest unit among the members.
select
    run_id, group_name, probability, reserve, tvar, undiversified_reserve,
    undiversified_reserve - reserve as diversification,
    mean, correlation, lines, lines_left_out, amount_unit, left_out, currency,
    if(is_reinsured, ceded_reserve, 0) as ceded_reserve,
    if(is_reinsured, net_reserve, reserve) as net_reserve,
    if(is_reinsured, net_tvar, tvar) as net_tvar,
    if(is_reinsured, net_mean, mean) as net_mean,
    carried_probability
from results.group_percentiles
