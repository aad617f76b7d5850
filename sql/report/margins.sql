-- One row for each carried entry, in single units of the reporting currency.
select
    dataset, number, reason,
    string_agg(distinct whole_line, ', ' order by whole_line) as lines,
    if(min(origin_year) = max(origin_year), ', origin ' || min(origin_year), '') as origins,
    round(sum(entries.margin * amount_unit * exchange_rate), 2) as margin
from (select * exclude (amount_unit) from mart.carried_margins) as entries
join (select segment_id, whole_line, amount_unit, exchange_rate from mart.segments) using (segment_id)
semi join mart.liabilities using (segment_id)
where $company::varchar is null or company = $company
group by dataset, number, reason
order by number
