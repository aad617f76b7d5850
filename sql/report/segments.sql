-- One row for each segment in the report, the largest first, with its detail.
with curves as (
    select
        dataset, company, line, measure, method,
        list(probability order by probability) as probability,
        list(reserve order by probability) as reserve
    from mart.reserve_percentiles
    where method not like 'lognormal\_%' escape '\'
        and (method <> 'selected' or 'selected' in (select method from mart.reserve_summary))
    group by all
),
factors as (
    select
        dataset, company, line, measure, average,
        list(age_months order by age_months) as age,
        list(round(factor, 5) order by age_months) as factor,
        list(round(bias, 6) order by age_months) as bias
    from mart.development_factors
    where average in ('selected', 'high_low', 'high_low_exact') and next_age_months is not null
    group by all
),
origins as (
    select
        dataset, company, line,
        sum(ibnr order by origin) as ibnr, sum(reserve order by origin) as reserve,
        list(
            {
                label: left(origin::varchar, if(is_annual, 4, 7)),
                amounts: list_transform(
                    [
                        coalesce(basis_premium, premium), ultimate - reserve, ultimate - ibnr,
                        previous_ultimate, ultimate, reserve, ibnr
                    ],
                    lambda amount: round(amount, 2)
                )
            }
            order by origin
        ) as origins
    from (
        select *, bool_and(month(origin) = 1) over (partition by dataset, company, line) as is_annual
        from mart.reserves_by_origin
        where method = 'selected'
    )
    join mart.loss_ratios using (dataset, company, line, origin)
    left join (select * exclude (ultimate) from mart.ultimate_changes)
        using (dataset, company, line, origin)
    group by all
),
projections as (
    select
        dataset, company, line,
        list({name: name, ultimates: ultimates, weights: weights} order by name) as projections
    from (
        select
            dataset, company, line, measure || ' ' || method as name,
            list(round(ultimate, 2) order by origin) as ultimates,
            list(round(weight, 4) order by origin) as weights
        from (select dataset, company, line, origin from mart.reserves_by_origin where method = 'selected')
        join (
            select distinct dataset, company, line, measure, method from mart.reserves_by_origin
            where average = 'selected' and method <> 'selected'
                and (weight > 0 or (method = 'chain_ladder' and measure <> 'booked'))
        ) using (dataset, company, line)
        left join (from mart.reserves_by_origin where average = 'selected')
            using (dataset, company, line, measure, method, origin)
        group by all
    )
    group by all
),
distributions as (
    select
        dataset, company, line,
        list({name: measure || ' ' || method, amounts: amounts} order by measure, method) as distributions
    from (
        select
            dataset, company, line, measure, method,
            list_transform(
                [
                    any_value(mean), any_value(sd), any_value(reserve) filter (probability = 0.5),
                    any_value(reserve) filter (probability = 0.75),
                    any_value(reserve) filter (probability = 0.995)
                ],
                lambda amount: round(amount, 2)
            ) as amounts
        from mart.reserve_distributions
        join (select dataset, company, line, measure, method, probability, reserve from mart.reserve_percentiles)
            using (dataset, company, line, measure, method)
        where method not like 'lognormal\_%' escape '\'
        group by all
    )
    group by all
),
findings as (
    select dataset, company, line, list(distinct message order by message) as findings
    from mart.data_quality
    where severity <> 'info'
    group by all
)
select
    segments.*,
    summary.* exclude (
        dataset, company, company_name, line, valuation_date, amount_unit, in_total, currency,
        exchange_rate, selected_reserve
    ),
    coalesce(summary.selected_reserve, origins.reserve) as selected_reserve,
    count(*) over (partition by company, line) > 1 as in_several_datasets,
    (
        select list({method: method, probability: probability, reserve: reserve} order by method)
        from curves as own
        where (own.dataset, own.company, own.line, own.measure)
            = (summary.dataset, summary.company, summary.line, summary.measure)
    ) as curves,
    (
        select list({average: average, age: age, factor: factor, bias: bias} order by average)
        from factors as own
        where (own.dataset, own.company, own.line, own.measure)
            = (summary.dataset, summary.company, summary.line, summary.measure)
    ) as factors,
    findings, ibnr, origins, projections, distributions,
    closing_reserve - opening_reserve as change
from mart.segments
left join mart.reserve_summary as summary using (dataset, company, line)
left join projections using (dataset, company, line)
left join distributions using (dataset, company, line)
left join findings using (dataset, company, line)
left join origins using (dataset, company, line)
left join mart.reserve_movements using (dataset, company, line)
where segments.is_valued and ($company::varchar is null or company = $company)
order by
    dataset, not segments.in_total,
    coalesce(p50, origins.reserve) * coalesce(segments.amount_unit * segments.exchange_rate, 1) desc nulls last,
    company, line
