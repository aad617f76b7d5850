-- One row for each line with an industry forecast: its past error ratios, and its cone.
with past as (
    select
        dataset, line,
        list(
            {year: origin_year, ratio: if(size_adjustment <> 1, weighted_ratio, mean_ratio)}
            order by origin_year
        ) as past
    from mart.industry_errors
    join mart.industry_models using (dataset, line)
    group by all
),
future as (
    select
        dataset, line,
        list({year: origin_year, probability: probability, ratio: error_ratio} order by origin_year)
            as future
    from mart.industry_forecasts
    group by all
)
select dataset, line, past, future
from past
join future using (dataset, line)
semi join (from mart.company_sizes where ($company::varchar is null or company = $company))
    using (dataset, line)
order by dataset, line
