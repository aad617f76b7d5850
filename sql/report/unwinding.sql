-- One row for each discounted segment with a previous valuation.
select * replace (nullif(retired_origins, 0) as retired_origins)
from mart.discounted_movements
where ($company::varchar is null or company = $company)
order by dataset, closing_reserve desc, company, line
