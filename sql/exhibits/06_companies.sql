-- Each company's lines, added with their dependence.
-- @sheet: Companies
select
    dataset, company, company_name, probability, reserve, tvar, undiversified_reserve,
    diversification, correlation, lines, lines_left_out, amount_unit, left_out, currency
from mart.company_percentiles
order by dataset, company, probability
