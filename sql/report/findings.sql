-- One row for each kind of finding, with the example that puts most money in doubt.
select
    check_name, severity, count(distinct (dataset, company, line)) as segments,
    first(
        {company_name: company_name, line: line, message: message}
        order by amount desc nulls last, dataset, company, line, message
    ) as example
from mart.data_quality
where $company::varchar is null or company = $company
group by check_name, severity
order by list_position(['error', 'warning', 'info'], severity), count(*) desc, check_name
