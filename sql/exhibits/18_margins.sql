-- Each segment's risk adjustments and cost-of-capital margin, standing alone.
-- @sheet: Margins
select * exclude (segment_id)
from mart.risk_adjustments
order by dataset, company, line, technique
