-- One row for each valuation of the listed segments; for an undated list, its span of loss dates.
select
    $load_id as load_id,
    segment_id,
    coalesce(last_day(dated), min(origin), date '0001-01-01') as first_date,
    coalesce(last_day(dated), max(origin), date '0001-01-01') as last_date,
    last_day(dated) is not null as is_valuation
from listed
group by segment_id, last_day(dated)
