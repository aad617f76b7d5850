-- One row for each selection that may bear on the report's segments.
select
    coalesce(
        nullif(concat_ws(', ', nullif(dataset, 'default'), nullif(company, 'default'), group_name, line, origin, measure), ''),
        'all'
    ) as scope,
    string_agg(setting || ' = ' || value, '; ' order by setting) as choices,
    concat_ws(' ', reason, '(since ' || from_date || ')') as reason
from mart.selections
where segments > 0 and ($company::varchar is null or company is null or company = $company)
group by number, scope, selections.reason, from_date
order by number
