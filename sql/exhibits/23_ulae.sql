-- Unallocated loss adjustment expenses to come.
-- @sheet: ULAE
from mart.ulae_reserves
order by dataset, company, line, method
