-- One row for each warning that says what the liability lacks.
select dataset, company_name, line, message
from mart.data_quality
where check_name in ('liability_incomplete', 'unlike_currencies', 'ceded_not_valued', 'pieces_do_not_add_up')
    and (severity <> 'info' or follows_from is not null or acknowledged is not null)
    and ($company::varchar is null or company = $company)
order by dataset, company, line, message
