-- One row for each claim and valuation by which it had moved: its balances then.
with days as (
    -- Each day's valuation. A join on equal days is far quicker than one on ranges.
    select segment_id, valuation_date, unnest(range(
        greatest(first_date, date '1900-01-01'), valuation_date + 1, interval 1 day
    ))::date as dated
    from claim_valuations
),
moves as (
    select
        segment_id, claim_id, valuation_date,
        min(origin) as origin_date,
        min(report_date) as report_date,
        max(close_date) as close_date,
        max(claim_limit) as claim_limit,
        sum(paid) as paid,
        sum(reported) as reported,
        if($case_is_balance, arg_max("case", sequence), sum("case")) as case_reserve,
        arg_max(closed, sequence) as closed
    from (select *, (dated - date '1900-01-01')::bigint * 4294967296 + row as sequence from listed)
    join days using (segment_id, dated)
    group by all
),
-- A claim counts from its report date, and closes on its close date, whether or not money moves.
milestones as (
    select segment_id, claim_id, days.valuation_date, origin_date
    from moves
    join days using (segment_id)
    where dated = report_date and days.valuation_date < moves.valuation_date
    union all
    select segment_id, claim_id, days.valuation_date, origin_date
    from moves
    join days using (segment_id)
    where dated = close_date and days.valuation_date > moves.valuation_date
),
openings as (
    select
        segment_id, claim_id, max(valuation_date) as valuation_date, true as is_opening,
        arg_max(origin_date, valuation_date) as origin_date,
        arg_max(claim_limit, valuation_date) as claim_limit,
        arg_max(paid, valuation_date) as paid,
        arg_max(reported, valuation_date) as reported,
        arg_max(reported - paid, valuation_date) as case_reserve,
        arg_max(closed, valuation_date) as closed
    from core.claims_after($load_id)
    where load_id < $load_id and valuation_date is not null
    group by segment_id, claim_id
),
events as (
    from moves
    union all by name
    (select distinct * from milestones anti join moves using (segment_id, claim_id, valuation_date))
    union all by name
    from openings
),
balances as (
    select
        segment_id, claim_id, valuation_date, is_opening,
        last_value(origin_date ignore nulls) over so_far as origin_date,
        last_value(claim_limit ignore nulls) over so_far as claim_limit,
        last_value(close_date ignore nulls) over so_far as close_date,
        last_value(closed ignore nulls) over so_far as closed,
        coalesce(events.paid, events.reported, events.case_reserve) is not null as has_moved,
        coalesce(sum(paid) over so_far, 0) as paid,
        coalesce(sum(reported) over so_far, 0) as reported,
        coalesce(
            if(
                $case_is_balance,
                last_value(case_reserve ignore nulls) over so_far,
                sum(case_reserve) over so_far
            ),
            0
        ) as case_reserve
    from events
    window so_far as (
        partition by segment_id, claim_id order by valuation_date rows unbounded preceding
    )
)
select
    $load_id as load_id, segment_id, claim_id, origin_date, valuation_date, claim_limit,
    if($has_paid, paid, null) as paid,
    case when $has_reported then reported when $has_case then paid + case_reserve end as reported,
    case
        when $has_close_date then coalesce(close_date <= valuation_date, false)
        when $has_closed then coalesce(closed, false)
        when $has_case then has_moved and abs(case_reserve) < 1e-6
        when $has_reported and $has_paid then has_moved and abs(reported - paid) < 1e-6
    end as closed
from balances
where is_opening is null
