-- One row for each period and each segment that is counted at either end of it. The work is done by
-- financial year of origin, as a segment's grain may have changed.
with periods as (
    select distinct dataset, company, period, earlier_run_id, closed_on, is_signed
    from earlier_booked
    where period in ('since_previous', 'year_to_date')
),
opened as (
    select
        dataset, company, period, segment_id, year(origin - year_offset) as year,
        any_value(revaluation) as revaluation, any_value(amount_unit) as unit_then,
        any_value(whole_id) as whole_then,
        sum(carried_reserve) as opening, sum(paid * revaluation) as paid_as_signed,
        sum(margin * revaluation) as margin_then,
        if(count(ceded_reserve) = count(*), sum(ceded_reserve), null) as opening_ceded
    from earlier_booked
    join closes using (dataset, company)
    where period in ('since_previous', 'year_to_date')
    group by all
),
-- Each of today's origins at the opening, as today's data show it.
origins as (
    select
        booked.*, period, amount_unit, coalesce(whole_id, segment_id) as whole_id,
        least(coalesce(earlier.valuation_date, closed_on), closed_on) as seen_on,
        -- An origin whose first claim has come since is new, if its segment was counted then.
        was_counted and first_cell <= seen_on and coalesce(first_loss > seen_on, true) as was_empty,
        if(was_empty, 0, greatest(least(date_diff('month', origin, seen_on) + 1, origin_months), 0))
            / least(date_diff('month', origin, data_date) + 1, origin_months) as share_earned,
        if(
            origin > seen_on,
            0,
            amount_unit * exchange_rate * (
                select if(max(valuation_date) <= seen_on, arg_max(paid, valuation_date), any_value(paid) filter (valuation_date = seen_on))
                from cells
                where (cells.segment_id, cells.origin) = (booked.segment_id, booked.origin)
                    and paid is not null
            )
        ) as paid_then
    from booked
    join periods using (dataset, company)
    join (select segment_id, whole_id, amount_unit, exchange_rate from valuations) using (segment_id)
    join (select segment_id, origin_months from core.segments) using (segment_id)
    left join (select distinct period, segment_id, true as was_counted from opened) using (period, segment_id)
    left join (
        select
            segment_id, origin, min(valuation_date) as first_cell,
            min(valuation_date) filter (paid <> 0 or reported <> 0) as first_loss
        from cells
        group by all
    ) using (segment_id, origin)
    left join (select run_id as earlier_run_id, segment_id, valuation_date from results.valuations)
        as earlier using (earlier_run_id, segment_id)
),
closed as (
    select
        dataset, company, period, segment_id, year(origin - year_offset) as year,
        any_value(amount_unit) as unit_now, any_value(whole_id) as whole_now, max(share_earned) > 0 as had_begun,
        sum(carried_reserve) as closing, sum(paid) as paid_now, sum(margin) as margin_now,
        if(count(paid_then) = count(*), sum(paid_then), null) as paid_then,
        sum(coalesce(origins.paid_then, paid * share_earned)) as likely_paid_then,
        sum((paid + carried_reserve) * share_earned) - likely_paid_then as hindsight,
        if(count(ceded_reserve) = count(*), sum(ceded_reserve), null) as closing_ceded
    from origins
    join closes using (dataset, company)
    group by all
),
paired as (
    select
        *,
        opening is null and had_begun as has_come,
        closing is null as has_gone,
        -- The old and the new pieces of one line go together, and so does all else that has changed.
        if(bool_or(has_come) over line and bool_or(has_gone) over line, coalesce(whole_now, whole_then), 0)
            as family,
        -- A new amount_unit corrects the opening, unless the data were loaded again to suit it.
        if(
            abs(sum(paid_then - paid_as_signed * unit_now / unit_then) over own)
                < abs(sum(paid_then - paid_as_signed) over own),
            unit_now / unit_then,
            1
        ) as rescaling
    from opened
    full join closed using (dataset, company, period, segment_id, year)
    window
        own as (partition by period, segment_id),
        line as (partition by period, year, coalesce(whole_now, whole_then))
),
-- What has come opens at today's estimate of it. But if it has the paid losses of what has gone, it
-- is the same business under other names, and takes over that opening.
parts as (
    select
        *,
        case
            when has_gone then 0
            when opening is null then paid_now - likely_paid_then
            else paid_now - coalesce(paid_then, paid_as_signed * rescaling)
        end as paid,
        coalesce(opening * (revaluation - 1), 0) as exchange,
        abs(
            sum(paid_then) filter (has_come) over alike - sum(paid_as_signed) filter (has_gone) over alike
        ) <= 0.001 * abs(sum(paid_as_signed) filter (has_gone) over alike) + 0.01 as is_renamed,
        (abs(hindsight) + 1e-9) / sum(abs(hindsight) + 1e-9) filter (has_come) over alike * (
            sum(opening * revaluation) filter (has_gone) over alike - sum(hindsight) filter (has_come) over alike
        ) as taken_over,
        case
            when has_gone then -opening * revaluation
            when opening is null then hindsight + if(has_come and is_renamed, taken_over, 0)
            else opening * revaluation * (rescaling - 1)
                + coalesce(paid_as_signed * rescaling - paid_then, 0)
        end as restated,
        case
            when has_gone then 0
            when has_come and is_renamed
                then margin_now - sum(margin_then) filter (has_gone) over alike
                    * (abs(hindsight) + 1e-9) / sum(abs(hindsight) + 1e-9) filter (has_come) over alike
            when has_come then 0
            else margin_now - coalesce(margin_then * rescaling, 0)
        end as change_in_margin
    from paired
    window alike as (partition by dataset, company, period, year, family)
),
sums as (
    select
        dataset, company, period, segment_id,
        case when count(opening) = 0 then 'new' when count(closing) = 0 then 'gone' else 'continuing' end
            as standing,
        round(coalesce(sum(columns(['opening', 'closing', 'paid', 'exchange', 'change_in_margin'])::decimal(38, 6)), 0), 2)
            as 'sum_\0',
        -- Cents that two exchange rates round differently are no restatement.
        round(if(abs(sum(restated)) < 0.05, 0, sum(restated::decimal(38, 6))), 2) as sum_restated,
        round(
            coalesce(
                sum((coalesce(closing, 0) - coalesce(opening, 0) + paid - restated - exchange)::decimal(38, 6))
                    filter (year >= year(year_start)),
                0
            ),
            2
        ) as this_year,
        round(coalesce(sum(change_in_margin::decimal(38, 6)) filter (year < year(year_start)), 0), 2)
            as prior_years_margin,
        if(count(opening_ceded) = count(opening), round(coalesce(sum(opening_ceded), 0), 2), null) as opening_ceded,
        if(count(closing_ceded) = count(closing), round(coalesce(sum(closing_ceded), 0), 2), null) as closing_ceded
    from parts
    join closes using (dataset, company)
    group by all
)
select
    $run_id as run_id, segment_id, period, earlier_run_id as opening_run_id, closed_on as opening_date,
    is_signed as opening_is_signed, valuation_date, currency, standing,
    sum_opening as opening, this_year as incurred_current_year,
    sum_closing - sum_opening + sum_paid - sum_restated - sum_exchange - this_year as incurred_prior_years,
    sum_paid as paid, sum_restated as restated, sum_exchange as exchange, sum_closing as closing,
    sum_change_in_margin as change_in_margin, opening_ceded, closing_ceded, prior_years_margin
from sums
join periods using (dataset, company, period)
join closes using (dataset, company)
order by segment_id, period
