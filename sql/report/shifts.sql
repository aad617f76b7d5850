-- One row for each change that is found, the costliest first.
select
    shifts.*, in_total, from_date::varchar || ' to ' || first_seen as began,
    greatest(abs(effect_on_paid), abs(effect_on_reported)) * shifts.amount_unit as weight
from mart.shifts
join mart.segments using (dataset, company, line)
where $company::varchar is null or company = $company
order by dataset, weight desc nulls last, company, line, kind
