-- One row for each whole line, financial year of origin, and year end or the run's own date.
with from_runs as (
    select *, 1.0::double as revaluation, null::integer as earlier_run_id
    from booked
    join (select segment_id, coalesce(whole_id, segment_id) as whole_id from valuations) using (segment_id)
    union all by name
    from earlier_booked where period = 'year_end'
),
lines as (
    select distinct whole_id as segment_id, dataset, company from from_runs where earlier_run_id is null
),
-- An origin whose cells have stopped stands at its last one.
dated_cells as (
    select
        dataset, company, points.segment_id, points.origin, ends as valuation_date,
        paid, reported, booked, reported_count
    from (
        select
            segment_id, dataset, company, origin, seen_to,
            unnest(list_append(
                list_transform(
                    generate_series(year(origin - year_offset) + 1, year(year_start)),
                    lambda year: (make_date(year, 1, 1) + year_offset)::date - 1
                ),
                valuation_date
            )) as ends
        from lines
        join closes using (dataset, company)
        join (select segment_id, origin, max(valuation_date) as seen_to from cells group by all)
            using (segment_id)
    ) as points
    left join cells
        on (cells.segment_id, cells.origin) = (points.segment_id, points.origin)
        and cells.valuation_date = least(ends, seen_to)
),
amounts as (
    select
        dataset, company, whole_id as segment_id, origin, valuation_date, earlier_run_id,
        revaluation as scale, paid + carried_reserve as ultimate, paid, case_reserve, margin,
        ceded_paid, ceded_case, ceded_reserve
    from from_runs
    union all by name
    select
        dataset, company, segment_id, origin, valuation_date, amount_unit * exchange_rate as scale,
        booked as ultimate, paid, reported - paid as case_reserve,
        case
            when reinsured.segment_id is null then 0 * paid
            when has_layers then share * paid + on_layers
            else share * paid
        end as ceded_paid,
        case when reinsured.segment_id is null then 0 when has_layers is null then share end as share_unpaid,
        share_unpaid * (reported - paid) as ceded_case,
        share_unpaid * (booked - paid) as ceded_reserve
    from dated_cells
    anti join from_runs using (dataset, company, valuation_date)
    join (select segment_id, amount_unit, exchange_rate from valuations) using (segment_id)
    left join (select segment_id from results.reinsured where run_id = $run_id) as reinsured using (segment_id)
    left join (select segment_id, origin, share from results.ceded_origins where run_id = $run_id)
        using (segment_id, origin)
    left join (
        select distinct segment_id, origin, true as has_layers
        from results.cessions
        where run_id = $run_id and projected is not null
    ) using (segment_id, origin)
    left join (from results.ceded_year_ends where run_id = $run_id) using (segment_id, origin, valuation_date)
),
years as (
    select
        segment_id, year(origin - year_offset) as origin_year, amounts.valuation_date,
        year(amounts.valuation_date - year_offset) as valuation_year, currency,
        earlier_run_id as source_run_id,
        if(
            count(columns('^(ultimate|paid|case_reserve|margin|ceded_.*)$')) = count(*),
            round(sum((scale * columns('^(ultimate|paid|case_reserve|margin|ceded_.*)$'))::decimal(38, 6)), 2),
            null
        ) as '\0'
    from amounts
    join closes using (dataset, company)
    group by all
),
counts as (
    select
        segment_id, year(origin - year_offset) as origin_year, dated_cells.valuation_date,
        sum(reported_count) as reported_count
    from dated_cells
    join closes using (dataset, company)
    group by all
)
select $run_id as run_id, *
from years
left join counts using (segment_id, origin_year, valuation_date)
order by segment_id, origin_year, valuation_date
