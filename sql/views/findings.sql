-- One row for each finding of mart.data_quality that does not follow from another. They can be
-- counted. Their amounts cannot be summed, as two findings may doubt the same money.
-- @topic: core
-- @grain: finding_number
-- @comments: data_quality
-- finding_number: Its place among the run's findings, the gravest and largest first.
-- valuation_date: The date of its segment's data, or else the run's.
-- currency: The reporting currency, or the segment's own if it has no exchange rate.
-- message: What was found. Any amount in it is in the segment's own units, unless it says otherwise.
-- amount_for_ranking: The money that it puts in doubt, where that can be said.
-- in_total: True if its company's total counts the segment. NULL if it is about no one segment.
with run_dates as (
    select run_id, max(valuation_date) as run_date from results.valuations group by run_id
),
companies as (
    select run_id, dataset, company, min(total_currency) as company_currency
    from results.counted_segments
    group by all
),
causes as (
    select
        run_id, found.dataset, found.company, found.company_name, found.line, whole_line,
        coalesce(valuation_date, run_date) as valuation_date,
        coalesce(if(exchange_rate is null, currency, total_currency), company_currency) as currency,
        severity, check_name, message,
        round(amount * coalesce(found.amount_unit, 1) * coalesce(exchange_rate, 1), 2)
            as amount_for_ranking,
        acknowledged, measure, method, in_total, segment_id
    from history.data_quality as found
    left join companies using (run_id, dataset, company)
    left join history.segments using (run_id, segment_id)
    left join run_dates using (run_id)
    where follows_from is null
)
select
    run_id, dataset, company, company_name, line, whole_line, valuation_date, currency,
    1.0::double as amount_unit,
    row_number() over (
        partition by run_id
        order by
            list_position(['error', 'warning', 'info'], severity), amount_for_ranking desc nulls last,
            dataset, company, line, check_name, measure, method, message
    ) as finding_number,
    severity, check_name, message, amount_for_ranking, acknowledged, measure, method, in_total,
    segment_id
from causes
