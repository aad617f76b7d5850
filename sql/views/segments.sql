-- One row for each segment that the other views refer to: the dimension that they join to. It
-- gives the date, currency and unit of any view's amounts that lacks its own.
-- @topic: core
-- @grain: segment_id
-- @also: past_segments
-- valuation_date: The date of its data. NULL unless the run valued it.
-- origin_months: The length of its origin periods.
-- currency: The currency that it is valued in. NULL if none was loaded or set.
-- amount_unit: The currency in one unit of its amounts outside the core: 1000 for thousands.
-- in_total: False if another segment holds the same losses, or if it was not valued. Otherwise its
--   company's totals count it, unless a finding says why they cannot.
-- total_currency: The currency that totals take it in.
-- is_valued: True if the run has its triangles. Otherwise it has only claims or findings, or it is
--   known from an earlier close or a back-test.
with mentioned as (
    select run_id, segment_id from results.valuations
    union
    select run_id, segment_id from results.findings
    union
    select run_id, segment_id from results.roll_forward
    union
    select run_id, segment_id from results.reconciliations
    union
    select run_id, segment_id from results.pareto_thresholds
    union
    select run_id, segment_id from results.pareto_fits
    union
    select run_id, unnest([segment_id, part_id]) from results.derived_parts
)
select
    own.run_id, own.segment_id, own.dataset, own.company, own.company_name, own.line,
    valuation_date, own.origin_months, currency, amount_unit,
    valuation_date is not null and in_total is not false as in_total, total_currency, exchange_rate,
    whole.line as whole_line, valuation_date is not null as is_valued
from results.segments as own
join mentioned using (run_id, segment_id)
left join results.valuations using (run_id, segment_id)
join results.segments as whole
    on whole.run_id = own.run_id and whole.segment_id = coalesce(whole_id, own.segment_id)
