-- One row for each derived excess layer.
select dataset, company_name, line, excess_of, capped_at, reported, ultimate, pareto_ultimate
from mart.excess_projections
where ($company::varchar is null or company = $company)
order by dataset, company, excess_of, line
