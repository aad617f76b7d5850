-- One row for each balance of the ledger at the run's date, and each loaded segment that it lacks.
-- Names match whatever their case and punctuation. A company that is none of the dataset's, such as
-- a legal entity, is added up with the others. Amounts are in the segments' own units.
with loaded as (
    select
        segment_id, dataset, company, company_name, line, currency, amount_unit,
        max(valuation_date) over (partition by dataset) as valuation_date,
        regexp_replace(lower(columns(['company', 'company_name', 'line'])), '[^\pL\pN]', '', 'g') as 'plain_\0'
    from valuations
    join core.segments using (segment_id)
    join segment_choices using (segment_id)
    where not is_derived
),
balances as (
    select
        load_id, dataset, line, currency, valuation_date, measure, value, unit,
        regexp_replace(lower(line), '[^\pL\pN]', '', 'g') as plain_line,
        (
            select min(company) from loaded
            where loaded.dataset = loads.dataset
                and regexp_replace(lower(ledger.company), '[^\pL\pN]', '', 'g')
                    in (plain_company, plain_company_name)
        ) as own_company
    from core.ledger
    join core.standing_loads as loads using (load_id)
    semi join loaded using (dataset, valuation_date)
),
-- A later load replaces an earlier one's balances of the same line and date.
ledger as (
    select
        dataset, own_company as company, min(line) as line, plain_line, currency, valuation_date,
        measure, unit, sum(value::decimal(38, 6))::double as value
    from (
        from balances
        qualify load_id = max(load_id) over (partition by dataset, own_company, plain_line, measure)
    )
    group by all
),
ours as (
    select segment_id, 'paid' as measure, sum(paid::decimal(38, 6)) as value from origins group by all
    union all
    select segment_id, 'case', sum((reported - paid)::decimal(38, 6)) from origins group by all
),
-- A company's financial year starts with its yearly origins, or else in January.
financial_years as (
    select
        dataset, company,
        to_months(coalesce(max(month(origin)) filter (origin_months = 12), 1)::integer - 1) as year_offset
    from origins
    join (select segment_id, dataset, company, origin_months from core.segments) using (segment_id)
    group by all
),
since as (
    select
        segment_id, periods.measure,
        any_value(ours.value) - if(
            min(origin) > opened, 0, sum(paid::decimal(38, 6)) filter (cells.valuation_date = opened)
        ) as value
    from (
        select
            segment_id,
            unnest(['paid_in_year', 'paid_in_quarter']) as measure,
            unnest([
                date_trunc('year', valuation_date - year_offset),
                date_trunc('quarter', valuation_date - year_offset)
            ]) + year_offset - interval 1 day as opened
        from loaded
        join financial_years using (dataset, company)
        where exists (from ledger where measure like 'paid_in%')
    ) as periods
    join cells using (segment_id)
    join (from ours where measure = 'paid') as ours using (segment_id)
    group by segment_id, periods.measure, opened
),
figures as (
    from (from ours union all from since) join loaded using (segment_id)
),
pairs as (
    select ledger.*, figures.* exclude (dataset, valuation_date, measure, plain_line)
        rename (company as own_company, line as own_line, currency as own_currency, value as own_value)
    from ledger
    left join figures
        on (figures.dataset, figures.measure) = (ledger.dataset, ledger.measure)
        and figures.company = coalesce(ledger.company, figures.company)
        and (
            ledger.plain_line is null and coalesce(figures.currency = ledger.currency, true)
            or figures.plain_line in (ledger.plain_line, ledger.plain_line || lower(ledger.currency))
        )
),
compared as (
    select
        if(count(segment_id) = 1, min(segment_id), null) as segment_id,
        dataset,
        if(count(distinct own_company) = 1, min(own_company), company) as company,
        if(count(distinct own_line) = 1, min(own_line), line) as line,
        coalesce(currency, min(own_currency)) as currency,
        valuation_date, measure,
        coalesce(unit / min(amount_unit), 1) as scale,
        value * scale as ledger,
        case
            when count(segment_id) = 0 then 'No loaded segment has that name.'
            when count(distinct own_currency) > 1 or min(own_currency) <> pairs.currency
                then 'The claims are in ' || string_agg(distinct own_currency, ' and ') || '.'
            when count(own_value) < count(*) then 'The triangles do not give that figure.'
        end as reason,
        if(reason is null, sum(own_value * amount_unit) / min(amount_unit), null) as loaded
    from pairs
    group by dataset, pairs.company, pairs.line, pairs.currency, valuation_date, measure, unit, value
    union all by name
    select
        segment_id, dataset, company, line, currency, valuation_date, measure,
        value::double as loaded, 1 as scale, 'The ledger has no such line.' as reason
    from figures
    semi join ledger using (dataset, measure)
    anti join pairs using (segment_id, measure)
    where value <> 0
)
select
    * exclude (scale),
    coalesce(
        abs(coalesce(loaded, 0) - coalesce(ledger, 0))
            <= greatest($tolerance * scale, $relative_tolerance * abs(ledger)) + 1e-6,
        false
    ) as passed
from compared
