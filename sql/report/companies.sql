-- One row for each of the largest companies that have several lines.
select dataset, company_name, lines, mean, probability, reserve, diversification
from mart.company_percentiles
where lines > 1 and ($company::varchar is null or company = $company)
qualify probability = arg_min(probability, abs(probability - 0.995)) over ()
order by mean * coalesce(amount_unit, 1) desc nulls last, company
limit 10
