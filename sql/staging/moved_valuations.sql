-- One row for each stored valuation whose paid losses or case reserves the arriving cells change by
-- a cent or more, the latest first.
with changes as (
    select
        (origin + to_months(age_months))::date - 1 as valuation_date,
        round(coalesce(fsum(value - previous) filter (measure = 'paid'), 0), 2) as paid,
        fsum(value - previous) filter (measure = 'reported') as reported
    from changed_cells
    where previous is not null
    group by all
),
has_case as (
    select exists (from arrived where measure = 'reported') as is_given
)
select valuation_date, paid, if(is_given, round(coalesce(reported, 0) - paid, 2), 0) as case_reserves
from changes, has_case
where paid <> 0 or case_reserves <> 0
order by valuation_date desc
