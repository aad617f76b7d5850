-- The selected reserve by period.
-- @sheet: Expected payments
select dataset, company, company_name, line, period_end, amount
from mart.expected_payments
order by dataset, company, line, period_end
