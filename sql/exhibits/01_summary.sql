-- Each segment's headline distribution of reserves. The counted reserve is the selected one of each
-- segment that is in the total, in single units of the total's currency.
-- @sheet: Summary
-- @live_selected_reserve: ={sheet}
-- @live_counted_reserve: ={selected_reserve}*{amount_unit}*{exchange_rate}
-- @total: counted_reserve
select
    dataset, company, company_name, line, valuation_date, method, mean, sd,
    p50, p75, p90, p95, p99, p99_5, booked_reserve, comparable_booked_reserve, booked_probability,
    selected_reserve, selected_probability, amount_unit, currency, exchange_rate, in_total,
    if(is_booked, selected_reserve * amount_unit * exchange_rate, null) as counted_reserve, total_currency
from (
    select
        * exclude (selected_reserve),
        coalesce(selected_reserve, unpaid / amount_unit / exchange_rate) as selected_reserve
    from mart.segments
    left join (select * exclude (company_name, valuation_date, amount_unit, currency, exchange_rate, in_total, segment_id) from mart.reserve_summary)
        using (dataset, company, line)
    left join (
        select segment_id, sum(carried_reserve - margin order by origin) as unpaid, true as is_booked
        from mart.liabilities
        group by all
    ) using (segment_id)
    where method is not null or unpaid <> 0
)
order by dataset, company, line
