-- One row for each segment with expected payments, with its cost in single units for a total.
select *, cost_of_one_point * amount_unit * exchange_rate * in_total::integer as counted_cost
from mart.inflation
join (select dataset, company, line, total_currency from mart.segments) using (dataset, company, line)
where $company::varchar is null or company = $company
order by dataset, not in_total, cost_of_one_point * amount_unit * exchange_rate desc, company, line
