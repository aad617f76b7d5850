-- One row for each dataset, line, company size and measure: what the bias does to reserves (Wu,
-- Exhibits 6 to 13).
-- @topic: industry
-- @grain: dataset, line, company_size, measure
-- segments: Segments with a positive high-low reserve.
-- share_lower: The share whose high-low reserve is below that of the latest-n simple average.
-- largest_effect: The most negative value of high-low reserve over corrected reserve, less 1.
-- mean_effect: The mean of that effect.
-- smallest_effect: The least negative effect.
-- mean_exact_effect: The mean effect against the exact correction.
-- mean_ibnr_effect: The mean effect on IBNR, where IBNR is positive.
with by_segment as (
    select
        run_id, dataset, company, line, measure,
        any_value(reserve) filter (average like 'simple_%') as plain,
        any_value(reserve) filter (average = 'high_low') as trimmed,
        any_value(reserve) filter (average = 'high_low_corrected') as corrected,
        any_value(reserve) filter (average = 'high_low_exact') as exact,
        any_value(ibnr) filter (average = 'high_low') as trimmed_ibnr,
        any_value(ibnr) filter (average = 'high_low_corrected') as corrected_ibnr
    from history.reserves
    where method = 'chain_ladder'
    group by all
)
select
    run_id, dataset, line, company_size, measure,
    count(*) as segments,
    avg((trimmed < plain - 1e-9 * abs(plain))::integer) as share_lower,
    min(trimmed / corrected - 1) as largest_effect,
    avg(trimmed / corrected - 1 order by company) as mean_effect,
    max(trimmed / corrected - 1) as smallest_effect,
    avg(trimmed / exact - 1 order by company) as mean_exact_effect,
    avg(trimmed_ibnr / corrected_ibnr - 1 order by company)
        filter (least(trimmed_ibnr, corrected_ibnr) > 0) as mean_ibnr_effect
from by_segment
join history.company_sizes using (run_id, dataset, company, line)
where trimmed > 0 and corrected > 0 and exact > 0
group by all
