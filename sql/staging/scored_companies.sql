-- One row for each company with several lines that one method forecast in a year. Amounts are in
-- single units of their one currency.
select
    dataset,
    company,
    bool_and(is_schedule_p) as is_schedule_p,
    list(segment_id order by line) as segment_ids,
    list(line order by line) as lines,
    list(amount_unit order by line) as units,
    bool_and(mean is not null) as has_mean,
    sum(actual * amount_unit order by line) as actual,
    if(count(premium) = count(*), sum(premium * amount_unit order by line), null) as premium,
    bool_and(in_panel) as in_panel
from results.backtest
join core.segments using (segment_id)
left join core.standing_currencies using (segment_id)
where run_id = $run_id and valuation_year = $year and measure = 'paid' and method = $method
group by dataset, company
having count(*) > 1 and count(distinct currency) <= 1
order by dataset, company
