-- One row for each segment, measure, origin and age that a pair of cells starts from, unless both
-- are zero.
-- @topic: development
-- @grain: segment_id, measure, origin, age_months
-- age_months: The age that the ratio starts from.
-- next_age_months: The age that it runs to.
-- valuation_date: The date of the later cell: the ratio's diagonal.
-- ratio: The later cell over the earlier. NULL if the earlier is not positive.
-- used: True if the selected factor is a mean that it is in.
-- excluded: True if a selection leaves it out.
-- residual: The ratio less the volume-weighted factor, in Mack's standard deviations. NULL where
--   the age's ratios are one, or all alike.
select
    run_id, dataset, company, company_name, line,
    measure, year(origin) as origin_year, origin, age_months, next_age_months,
    (origin + to_months(next_age_months))::date - 1 as valuation_date,
    ratio, used, excluded, residual, segment_id
from results.link_ratios
join results.segments using (run_id, segment_id)
