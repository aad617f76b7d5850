-- One row for each selection that bears on the report's segments.
with own as (
    select dataset, company, line, group_name
    from mart.segments
    left join (select dataset, company, line, group_name from mart.group_members) using (dataset, company, line)
    where is_valued and ($company::varchar is null or company = $company)
)
select
    coalesce(
        nullif(concat_ws(', ', nullif(dataset, 'default'), nullif(company, 'default'), group_name, line, origin, measure), ''),
        'all'
    ) as scope,
    string_agg(setting || ' = ' || value, '; ' order by setting) as choices,
    concat_ws(' ', reason, '(since ' || from_date || ')') as reason
from mart.selections
where segments > 0 and exists (
    from own
    where coalesce(selections.dataset = own.dataset, true)
        and coalesce(selections.company = own.company, true)
        and coalesce(selections.line = own.line, true)
        and (selections.group_name is null or selections.group_name = own.group_name)
)
group by number, scope, selections.reason, from_date
order by number
