-- One row for each segment, measure, origin and age known at the valuation.
-- @topic: development
-- @grain: segment_id, measure, origin, age_months
-- value: The cumulative amount or count.
select
    run_id, dataset, company, company_name, line,
    measure, year(origin) as origin_year, origin, age_months, cells.valuation_date,
    arg_max(value, load_id) as value,
    segment_id
from results.valuations
join results.runs using (run_id)
join results.segments using (run_id, segment_id)
join core.cells using (segment_id)
left join core.withdrawals using (load_id)
where load_id <= last_load_id
    and (last_run_id is null or coalesce(replay_of, run_id) <= last_run_id)
    and origin >= first_origin
    and cells.valuation_date <= valuations.valuation_date
    and measure not in ('premium', 'exposure')
group by all
union all
select
    run_id, dataset, company, company_name, line,
    measure, year(origin) as origin_year, origin, age_months, valuation_date, value, segment_id
from results.derived_cells
join results.segments using (run_id, segment_id)
where measure not in ('premium', 'exposure')
