-- One row for each kind of finding, with an example.
select
    check_name, severity, count(*) as findings,
    count(distinct (dataset, company, line)) as segments, min(message) as example
from mart.data_quality
where ($company::varchar is null or company = $company)
group by check_name, severity
order by list_position(['error', 'warning', 'info'], severity), findings desc, check_name
