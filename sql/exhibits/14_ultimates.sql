-- Each origin's selected ultimate at the previous valuation and now.
-- @sheet: Change in ultimates
select
    dataset, company, company_name, line, origin, previous_ultimate, newly_earned, experience,
    changed_selections, ultimate
from mart.ultimate_changes
order by dataset, company, line, origin
