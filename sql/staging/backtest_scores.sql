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
macks as (
    select segment_id, valuation_year, crps as mack_crps, sd < 0.1 * mean as is_steady
    from forecasts
    where method = 'mack' and measure = 'paid'
),
counted as (
    select
        measure, method, percentile, mean, actual, crps, premium, amount_unit, mack_crps, is_steady,
        breakdown,
        case breakdown
            when 'line' then line
            when 'year' then valuation_year::varchar
            when 'size' then company_size
            when 'panel' then in_panel::varchar
            when 'level' then 'segment'
        end as label,
        if(breakdown = 'panel', dataset, null) as dataset,
        if(breakdown = 'panel', 'all', population) as population
    from sized
    left join macks using (segment_id, valuation_year)
    cross join (select unnest(['all', 'line', 'year', 'size', 'panel', 'level']) as breakdown)
    where in_panel or not has_panel or breakdown = 'panel'
),
origins as (
    select
        scored.*, amount_unit, population,
        any_value(scored.crps) filter (measure = 'paid' and method = 'mack')
            over (partition by segment_id, valuation_year, origin) as mack_crps
    from results.backtest_origins as scored
    join sized using (run_id, segment_id, valuation_year, measure, method)
    where in_panel or not has_panel
),
companies as (
    select *, if(bool_or(in_panel) over (), 'panel', 'all') as population
    from results.backtest_companies
    where run_id = $run_id
    qualify in_panel or population = 'all'
),
cuts as (
    from counted
    union all by name
    select
        measure, method, percentile, mean, actual, crps, amount_unit, mack_crps, population,
        'level' as breakdown, 'origin' as label
    from origins
    union all by name
    select
        'paid' as measure, method, percentile, mean, actual, crps, premium, amount_unit, population,
        'level' as breakdown, 'company' as label
    from companies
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
    ) as crps_per_premium,
    if(
        count(crps) = count(*),
        sum(crps * amount_unit order by crps) filter (mack_crps is not null)
        / nullif(sum(mack_crps * amount_unit order by mack_crps), 0),
        null
    ) as crps_over_mack,
    if(
        count(crps) = count(*),
        sum(crps * amount_unit order by crps) filter (is_steady)
        / nullif(sum(mack_crps * amount_unit order by mack_crps) filter (is_steady), 0),
        null
    ) as steady_crps_over_mack,
    if(
        count(mean) = count(*),
        sum(mean * amount_unit order by mean) / nullif(sum(actual * amount_unit order by actual), 0),
        null
    ) as mean_over_actual
from ranked
group by all
