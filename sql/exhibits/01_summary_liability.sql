-- The carried liability of each segment that the total counts, in single units of the reporting
-- currency. The scale brings a segment's own amounts to those.
-- @sheet: Liability
-- @live_selected_reserve: =ROUND({sheet}*{scale},2)
-- @live_ibnr: ={selected_reserve}-{case_reserve}
-- @live_carried_reserve: ={selected_reserve}+{margin}
-- @live_net_reserve: ={carried_reserve}-{ceded_reserve}
-- @total: paid case_reserve ibnr selected_reserve margin carried_reserve ceded_reserve net_reserve ulae
--   discount risk_adjustment
select
    dataset, company, company_name, line, valuation_date, currency,
    round(sum(columns(['paid', 'case_reserve', 'ibnr'])), 2) as '\0',
    round(sum(carried_reserve - margin), 2) as selected_reserve,
    round(
        sum(columns('^(margin|carried_reserve|ceded_reserve|net_reserve|ulae|discount|risk_adjustment)$')), 2
    ) as '\0',
    scale
from mart.liabilities
join (select segment_id, amount_unit * exchange_rate as scale from mart.segments) using (segment_id)
group by dataset, company, company_name, line, valuation_date, currency, scale
order by dataset, company, line
