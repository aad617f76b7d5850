-- One row for each segment and date to which the listed transactions are summed.
-- A file that starts after the stored valuations continues them; any other replaces them.
with stored as (
    select distinct segment_id, last_date as valuation_date
    from core.standing_spans
    where is_valuation
),
modes as (
    select segment_id, if(first_day > stored_to, stored_to, date '0001-01-01') as continues_from
    from listed
    left join (select segment_id, max(valuation_date) as stored_to from stored group by all)
        using (segment_id)
),
dates as (
    select segment_id, unnest($ends::date[]) as valuation_date from modes
    union
    select segment_id, valuation_date from stored where valuation_date <= list_max($ends::date[])
)
select
    segment_id,
    continues_from,
    lag(valuation_date, 1, continues_from)
        over (partition by segment_id order by valuation_date) + 1 as first_date,
    valuation_date
from dates
join modes using (segment_id)
where valuation_date > continues_from
