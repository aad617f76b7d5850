-- One row for each origin of each segment that its company's total counts: what is carried for it,
-- gross. Amounts are in single units of the reporting currency, to the cent, so any can be summed.
-- A segment with no paid losses is left out, and so is a company whose currencies cannot be added.
-- @topic: core
-- @grain: segment_id, origin
-- valuation_date: The date of its company's close.
-- premium: Earned premium. An open origin's is for the part of its period that is reserved for.
-- paid: The losses paid to date.
-- case_reserve: The case reserves. NULL where there are no reported data.
-- ibnr: The selected reserve less any case reserves. NULL if the segment could not be valued.
-- margin: What management carries over the selected reserve.
-- carried_reserve: The case reserves, the IBNR and the margin.
-- ceded_reserve: The reinsurers' share of the selected reserve. NULL if that could not be valued.
-- net_reserve: The carried reserve less the ceded one.
-- ulae: The reserve for unallocated expenses, which is held beside the carried reserve. NULL if no
--   ulae entry covers the segment.
-- discount: What discounting would take from the selected reserve. NULL if the segment has no rate.
-- risk_adjustment: Its share of what brings the company's selected reserve to risk.confidence, after
--   diversification and any discounting. It is zero if that reserve is already there.
-- ulae_discount: What discounting would take from the ULAE.
-- ceded_discount: What discounting would take from the ceded reserve.
-- ceded_paid: The reinsurers' share of the paid losses.
-- ceded_case: The reinsurers' share of the case reserves.
-- data_date: The date of the segment's own data. It is earlier if its quarter has not arrived.
-- carried_ultimate: The paid losses and the carried reserve.
with estimates as (
    select
        counted.*, origin, premium, gross.paid, gross.reported - gross.paid as case_reserve,
        coalesce(ultimate, gross.reported, gross.paid) - gross.paid as unpaid,
        ultimate is not null as is_valued,
        greatest(unpaid, 0) * scale + 1e-9 as weight
    from results.counted_segments as counted
    join results.origins as gross using (run_id, segment_id)
    left join (from results.ultimates where method = 'selected') using (run_id, segment_id, origin)
    where gross.paid is not null and origin >= first_origin
),
-- The expenses of a line that is not counted itself go to the segments that stand for it.
homes as (
    select run_id, segment_id, segment_id as handled_id from results.counted_segments
    union
    select run_id, segment_id, handled_id
    from (
        select run_id, segment_id, whole_id as handled_id from results.counted_segments
        union
        select run_id, segment_id, part_id from results.derived_parts where sign > 0
    ) as parts
    left join (select run_id, segment_id as handled_id, true as is_counted from results.counted_segments)
        using (run_id, handled_id)
    where not coalesce(is_counted, false)
),
expenses as (
    select run_id, segment_id, origin, sum(amount order by amount) as ulae
    from (
        select
            run_id, segment_id, origin,
            reserve * weight / sum(weight) over (partition by run_id, handled_id) as amount
        from (
            select
                run_id, segment_id as handled_id,
                arg_max(reserve * amount_unit * exchange_rate, method) as reserve -- Kittel's, if any
            from results.ulae
            join results.valuations using (run_id, segment_id)
            group by all
        )
        join homes using (run_id, handled_id)
        join estimates using (run_id, segment_id)
    )
    group by all
),
adjustments as (
    select
        run_id, segment_id,
        greatest(whole.amount_over_selected, 0) * whole.amount_unit
            * coalesce(own.amount * scale / nullif(whole.amount * whole.amount_unit, 0), 0)
            as adjustment
    from results.allocations as own
    join results.counted_segments using (run_id, segment_id)
    join results.total_adjustments as whole using (run_id, dataset, company, technique)
    where technique = 'var' and own.group_name is null and whole.amount_over_selected is not null
),
amounts as (
    select
        run_id, segment_id, origin, dataset, company, company_name, line, whole_line, close_date,
        data_date, total_currency, is_valued,
        scale * coalesce(basis_premium, premium) as exact_premium,
        scale * estimates.paid as exact_paid,
        scale * case_reserve as exact_case,
        scale * unpaid as exact_unpaid,
        scale * coalesce(margin, 0) as exact_margin,
        scale * if(reinsured.segment_id is null, 0, ceded.reserve) as exact_ceded,
        scale * if(reinsured.segment_id is null, 0, ceded.paid) as exact_ceded_paid,
        scale * if(reinsured.segment_id is null, 0 * case_reserve, ceded.reported - ceded.paid)
            as exact_ceded_case,
        scale * (present.reserve - present.discounted_reserve) as exact_discount,
        if(reinsured.segment_id is null, 0 * exact_discount, scale * (ceded.reserve - ceded.discounted_reserve))
            as exact_ceded_discount,
        ulae as exact_ulae,
        ulae * if(present.reserve > 0, greatest(exact_discount, 0) / scale / present.reserve, 0 * exact_discount)
            as exact_ulae_discount,
        adjustment * weight / sum(weight) over (partition by run_id, segment_id) as exact_adjustment
    from estimates
    left join results.open_origins using (run_id, segment_id, origin)
    left join results.reinsured using (run_id, segment_id)
    left join results.ceded_origins as ceded using (run_id, segment_id, origin)
    left join results.discounted as present using (run_id, segment_id, origin)
    left join expenses using (run_id, segment_id, origin)
    left join adjustments using (run_id, segment_id)
    left join (
        select run_id, segment_id, origin, sum(amount order by number) as margin
        from results.margins
        group by all
    ) using (run_id, segment_id, origin)
),
-- Running totals are rounded, so that a segment's origins add up to its own total to the cent.
cents as (
    select
        run_id, segment_id, origin, dataset, company, company_name, line, whole_line, close_date,
        data_date, total_currency, is_valued,
        round(
            round(sum(columns('^exact_(.*)')) over so_far, 2)
                - round(sum(columns('^exact_(.*)')) over so_far - columns('^exact_(.*)'), 2),
            2
        ) + 0 as 'in_\1'
    from amounts
    window so_far as (partition by run_id, segment_id order by origin)
)
select
    run_id, dataset, company, company_name, line,
    close_date as valuation_date, year(origin) as origin_year, origin, total_currency as currency,
    in_premium as premium, in_paid as paid, in_case as case_reserve,
    if(is_valued, round(in_unpaid - coalesce(in_case, 0), 2), null) as ibnr,
    in_margin as margin,
    round(if(is_valued, in_unpaid, coalesce(in_case, 0)) + in_margin, 2) as carried_reserve,
    in_ceded as ceded_reserve, round(carried_reserve - in_ceded, 2) as net_reserve,
    in_ulae as ulae, in_discount as discount, in_adjustment as risk_adjustment,
    in_ulae_discount as ulae_discount, in_ceded_discount as ceded_discount,
    in_ceded_paid as ceded_paid, in_ceded_case as ceded_case,
    whole_line, data_date, segment_id, round(in_paid + carried_reserve, 2) as carried_ultimate,
    1.0::double as amount_unit
from cents
