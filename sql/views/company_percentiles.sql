-- One row for each company and probability: the sum of its lines' headline distributions.
-- reserve: The reserve that suffices with this probability.
-- undiversified_reserve: The sum of the lines' own percentiles.
-- diversification: The undiversified reserve less the reserve.
-- correlation: Between any two lines, in a Gaussian copula. NULL for a single line.
-- lines: The lines added.
-- lines_left_out: Lines that have losses but no headline distribution, or one that is net of
--   another measure.
-- amount_unit: The currency in one unit of the amounts: the smallest unit among the lines.
with names as (
    select run_id, dataset, company, min(company_name) as company_name
    from results.segments
    group by all
)
select
    run_id, dataset, company, company_name, probability, reserve, tvar, undiversified_reserve,
    undiversified_reserve - reserve as diversification,
    mean, correlation, lines, lines_left_out, amount_unit, left_out, currency
from results.company_percentiles
join names using (run_id, dataset, company)
