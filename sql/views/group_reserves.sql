-- One row for each group: the sum of its segments' selected results. A segment that has losses
-- and no selected ultimate is named in left_out. An amount is NULL unless every other segment has it,
-- and unless they are in one currency or can be converted to it.
-- @topic: structure
-- @grain: group_name
-- valuation_date: The latest among its segments.
-- segments: How many it counts.
-- reserve: The selected ultimate less paid.
-- ceded_reserve: What reinsurers will pay of it. NULL if some reinsurance could not be valued.
-- net_reserve: The reserve less the ceded one.
-- amount_unit: The currency in one unit of the amounts: the smallest unit among the members.
with origins as (
    select
        run_id, group_name, segment_id, origin, valuation_date, amount_unit,
        total_currency,
        if(
            bool_and(exchange_rate is not null) over whole
                and count(distinct total_currency) over whole <= 1,
            exchange_rate * amount_unit / min(amount_unit) over whole,
            null
        ) as scale,
        ultimate, ultimate - paid as reserve, ultimate - reported as ibnr, discounted_reserve, timed,
        if(reinsured.segment_id is null, 0 * (ultimate - paid), ceded) as ceded_reserve,
        bool_or(coalesce(paid <> 0 or reported <> 0 or booked <> 0, false))
            over (partition by run_id, group_name, segment_id) as has_losses,
        bool_or(ultimate is not null) over (partition by run_id, group_name, segment_id) as is_valued,
        if(
            count(distinct (dataset, company)) over (partition by run_id, group_name) = 1,
            line,
            concat_ws('/', dataset, company, line)
        ) as name
    from results.group_members
    join results.segments using (run_id, segment_id)
    join results.valuations using (run_id, segment_id)
    join results.origins using (run_id, segment_id)
    left join (from results.ultimates where method = 'selected') using (run_id, segment_id, origin)
    left join (select * exclude (reserve) from results.discounted)
        using (run_id, segment_id, origin)
    left join results.reinsured using (run_id, segment_id)
    left join (select run_id, segment_id, origin, reserve as ceded from results.ceded_origins)
        using (run_id, segment_id, origin)
    where origin >= first_origin
    window whole as (partition by run_id, group_name)
),
sums as (
    select
        run_id, group_name,
        max(valuation_date) as valuation_date,
        count(distinct segment_id) as segments,
        min(amount_unit) as amount_unit,
        if(count(distinct total_currency) = 1, min(total_currency), null) as currency,
        sum(scale * ultimate order by segment_id, origin) as ultimate,
        if(
            bool_and(reserve is not null or ultimate is null),
            sum(scale * reserve order by segment_id, origin),
            null
        ) as reserve,
        if(
            bool_and(ibnr is not null or ultimate is null),
            sum(scale * ibnr order by segment_id, origin),
            null
        ) as ibnr,
        if(
            bool_and(discounted_reserve is not null or ultimate is null),
            sum(scale * discounted_reserve order by segment_id, origin),
            null
        ) as discounted_reserve,
        if(
            bool_and(ceded_reserve is not null or ultimate is null),
            sum(scale * ceded_reserve order by segment_id, origin),
            null
        ) as ceded_reserve,
        sum(scale * timed order by segment_id, origin) as timed,
        string_agg(distinct name, ', ' order by name) filter (has_losses and not is_valued) as left_out
    from origins
    group by run_id, group_name
)
select
    run_id, group_name, valuation_date, segments, ultimate, reserve, ibnr, discounted_reserve,
    if(discounted_reserve > 0, timed / discounted_reserve, null) as duration,
    amount_unit, left_out, currency, ceded_reserve, reserve - ceded_reserve as net_reserve
from sums
