-- One row for each of today's whole lines, financial year of origin, and year end or the run's own date.
with today as (
    from booked
    join (select segment_id, coalesce(whole_id, segment_id) as whole_id from valuations) using (segment_id)
),
lines as (
    select distinct whole_id as segment_id, dataset, company from today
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
-- A signed line stands for itself, or for its part in a sum of lines that has taken its place.
heirs as (
    select segment_id, segment_id as signed_id, 1 as parts from lines
    union all
    select segment_id, part_id, count(*) over (partition by segment_id)
    from results.derived_parts
    semi join lines using (segment_id)
    where run_id = $run_id
    qualify bool_and(sign > 0 and coalesce(excess_of, capped_at) is null and cut is null)
        over (partition by segment_id)
),
signed as (
    select earlier_booked.* replace (heirs.segment_id as whole_id), amount_unit as unit_then
    from earlier_booked
    join heirs on signed_id = whole_id
    where period = 'year_end' and data_date = closed_on
    qualify count(distinct signed_id) over (partition by heirs.segment_id, closed_on, parts) = parts
),
-- A new amount_unit corrects the signed figures, unless the data were loaded again to suit it.
rescalings as (
    select
        whole_id, valuation_date,
        if(abs(loaded - as_signed * amount_unit / unit_then) < abs(loaded - as_signed), amount_unit / unit_then, 1)
            as rescaling
    from (
        select whole_id, valuation_date, min(unit_then) as unit_then, sum(paid * revaluation) as as_signed
        from signed
        group by all
    )
    join (select segment_id as whole_id, amount_unit, exchange_rate from valuations) using (whole_id)
    left join (
        select segment_id as whole_id, valuation_date, sum(paid * amount_unit * exchange_rate) as loaded
        from dated_cells
        join (select segment_id, amount_unit, exchange_rate from valuations) using (segment_id)
        group by all
    ) using (whole_id, valuation_date)
),
from_runs as (
    select *, 1.0::double as revaluation, null::integer as earlier_run_id from today
    union all by name
    select * replace (revaluation * rescaling as revaluation)
    from signed
    join rescalings using (whole_id, valuation_date)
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
    anti join (select whole_id as segment_id, valuation_date from from_runs) using (segment_id, valuation_date)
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
