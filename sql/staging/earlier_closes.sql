-- One row for each company and each run that it looks back to. The period is that of the
-- roll-forward; last_signed; or year_end, for a signed run at any past year end.
with earlier as (
    select
        dataset, company, run_id, signed_at, days_preferred, year_start,
        max(valuations.valuation_date) as closed_on
    from results.valuations
    join results.segments using (run_id, segment_id)
    join earlier_runs using (run_id)
    join closes using (dataset, company)
    where in_total is not false
    group by all
    having closed_on < any_value(closes.valuation_date)
),
uses as (
    select *, 'since_previous' as period from earlier
    union all
    select *, 'year_to_date' from earlier where closed_on = year_start - 1
    union all
    select *, 'last_signed' from earlier where signed_at is not null
    union all
    select *, 'year_end' from earlier
    where signed_at is not null and strftime(closed_on + 1, '%m-%d') = strftime(year_start, '%m-%d')
)
select
    dataset, company, period, run_id as earlier_run_id, closed_on, signed_at is not null as is_signed
from uses
qualify row_number() over (
    partition by dataset, company, period, if(period = 'year_end', closed_on, null)
    order by closed_on + days_preferred desc, signed_at desc, run_id desc
) = 1
