-- One row for each breakdown of the run's back-test, measure and method.
with forecasts as (
    select
        backtest.*,
        dataset,
        line,
        bool_or(in_panel) over () as has_panel,
        dense_rank() over (
            partition by dataset, valuation_year, in_panel order by premium, segment_id
        ) as premium_rank
    from results.backtest
    join core.segments using (segment_id)
    where run_id = $run_id
),
sized as (
    select
        *,
        if(has_panel, 'panel', 'all') as population,
        case
            when premium is null then 'unknown'
            else ['small', 'medium', 'large'][
                ceil(3 * premium_rank / max(premium_rank) over cohort)::integer
            ]
        end as company_size
    from forecasts
    window cohort as (partition by dataset, valuation_year, in_panel)
),
cuts as (
    select
        measure, method, percentile, crps, premium, breakdown,
        case breakdown
            when 'line' then line
            when 'year' then valuation_year::varchar
            when 'size' then company_size
            when 'panel' then in_panel::varchar
        end as label,
        if(breakdown = 'panel', dataset, null) as dataset,
        if(breakdown = 'panel', 'all', population) as population
    from sized, (values ('all'), ('line'), ('year'), ('size'), ('panel')) as kinds (breakdown)
    where in_panel or not has_panel or breakdown = 'panel'
),
ranked as (
    select
        *,
        row_number() over (cut order by percentile) as place,
        count(*) over cut as places
    from cuts
    window cut as (partition by breakdown, label, dataset, measure, method)
)
select
    breakdown, label, dataset, population, measure, method,
    count(*) as triangles,
    max(greatest(place / places - percentile, percentile - (place - 1) / places)) as ks,
    avg((percentile between 0.05 and 0.95)::integer) as coverage_90,
    avg((percentile > 0.995)::integer) as above_99_5,
    avg((percentile < 0.005)::integer) as below_0_5,
    -- One infinite score makes the mean infinite.
    if(
        count(crps) = count(*),
        avg(crps / premium order by crps / premium) filter (premium > 0),
        null
    ) as crps_per_premium
from ranked
group by all
