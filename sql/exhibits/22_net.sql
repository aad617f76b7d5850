-- Each reinsured origin's reserve: gross, ceded and net.
-- @sheet: Net of reinsurance
select * exclude (segment_id)
from mart.net_reserves
qualify bool_or(ceded_reserve is distinct from 0 or ceded_paid <> 0)
    over (partition by dataset, company, line)
order by dataset, company, line, origin
