-- One row for each discounted segment with a previous valuation.
select moved.* replace (nullif(retired_origins, 0) as retired_origins), in_total
from mart.discounted_movements as moved
join mart.segments using (dataset, company, line)
where $company::varchar is null or company = $company
order by dataset, not in_total, closing_reserve desc, company, line
