-- One row for each segment: its headline distribution.
-- @topic: ranges
-- @grain: segment_id
-- p50: The median reserve.
-- p75: The 75th percentile.
-- p90: The 90th percentile.
-- p95: The 95th percentile.
-- p99: The 99th percentile.
-- p99_5: The 99.5th percentile.
-- booked_reserve: Booked losses less paid. NULL where there are no booked data.
-- comparable_booked_reserve: The booked reserve, less the part that the headline does not reach
--   when the run has no tail.
-- booked_probability: The chance that the comparable booked reserve suffices.
-- selected_reserve: The selected ultimate less paid; less reported where there are no paid data.
-- selected_probability: The chance that it suffices. Against a headline that stops at the last age,
--   the case reserves that stand there are first taken out.
-- carried_reserve: The selected reserve and management's margin.
select
    run_id, dataset, company, company_name, line,
    valuation_date, measure, method, mean, sd, p50, p75, p90, p95, p99, p99_5,
    booked_reserve, comparable_booked_reserve, booked_probability,
    selected_reserve, selected_probability, amount_unit,
    coalesce(in_total, true) as in_total, currency, exchange_rate,
    selected_reserve + coalesce(margin, 0) as carried_reserve,
    coalesce(carried_probability, selected_probability) as carried_probability,
    segment_id
from results.summaries
left join (
    select run_id, segment_id, sum(amount order by number, origin) as margin
    from results.margins
    group by all
) using (run_id, segment_id)
join results.valuations using (run_id, segment_id)
join results.segments using (run_id, segment_id)
