-- The change in the selected reserve since the previous valuation.
-- @sheet: Movement
select
    dataset, company, company_name, line, previous_valuation_date, valuation_date,
    opening_reserve, payments, experience, new_origins, retired_origins, changed_selections,
    closing_reserve
from mart.reserve_movements
order by dataset, company, line
