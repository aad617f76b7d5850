-- One row for each warning of the run that repeats, or follows from, another on its segment.
with warnings as (
    select
        rowid as place,
        *,
        count(*) filter (check_name = 'no_losses') over segment > 0
        and bool_or(check_name = 'no_summary') over segment as is_empty,
        bool_or(check_name in ('lumpy_book', 'no_losses')) over segment as is_thin,
        bool_or(check_name = 'not_valued' and method = 'selected') over segment as is_unvalued,
        bool_or(check_name = 'no_summary') over segment as has_no_range,
        bool_or(check_name = 'held_ultimate_overtaken') over segment as is_overtaken,
        bool_or(check_name = 'shifted_practice') over segment as has_shifted,
        min(method) filter (check_name = 'shifted_practice') over segment as first_shift,
        bool_or(check_name = 'summary_fallback') over segment as falls_back
    from results.findings
    where run_id = $run_id and severity = 'warning' and segment_id is not null
    window segment as (partition by segment_id)
),
caused as (
    select
        *,
        case
            when is_empty and check_name in (
                'no_losses', 'no_summary', 'not_valued', 'premium_not_positive', 'no_late_data',
                'left_out_of_total'
            ) then 'few losses'
            when is_unvalued and check_name in (
                'not_valued', 'no_summary', 'left_out_of_total'
            ) then 'no selection'
            when check_name in ('no_summary', 'left_out_of_total', 'not_valued') and has_no_range
                then 'no range'
            when is_thin and check_name in (
                'no_losses', 'lumpy_book', 'not_valued', 'no_late_data', 'zero_latest',
                'unstable_bootstrap', 'headline_far_from_selected'
            ) then 'few losses'
            when falls_back and check_name = 'not_valued' then 'summary_fallback'
            when is_overtaken and check_name in (
                'held_ultimate_overtaken', 'ultimate_below_reported', 'ultimate_below_paid'
            ) then 'held_ultimate_overtaken'
            when check_name = 'shifted_practice' and method <> first_shift then method
            when has_shifted and check_name in (
                'shifted_practice', 'ultimate_below_reported', 'headline_far_from_selected'
            ) then 'shifted_practice'
            when check_name in ('no_premium', 'premium_not_positive') then 'premium'
            when check_name in ('stale_premium', 'unclear_premium') then 'stale_premium'
            when check_name in ('negative_reserve', 'ultimate_below_paid') then 'recoveries'
            else check_name
        end as kind
    from warnings
)
select place, first_value(check_name) over kinds as cause
from caused
window kinds as (
    partition by segment_id, kind
    order by
        list_position(
            [
                'no_losses', 'lumpy_book', 'premium_not_positive', 'summary_fallback',
                'stale_premium', 'shifted_practice', 'held_ultimate_overtaken'
            ],
            check_name
        ) nulls last,
        method is distinct from 'selected' or check_name <> 'not_valued',
        check_name <> 'no_summary',
        list_position(['paid', 'reported', 'booked'], measure) nulls first,
        method is distinct from 'selected',
        amount desc nulls last,
        method,
        message
)
qualify row_number() over kinds > 1
