-- One row for each offered transaction that is stored already. An exact match has the same claim,
-- date and amounts. Of the rest, a payment or a reserve of the same claim and date is a correction.
-- Rows that are alike pair off one to one, so a payment that a file lists twice matches only once.
with stored as (
    select
        row_number() over (order by load_id, place) as id,
        segment_id, claim_id, dated, counted_from, counted_on, paid, "case", reported
    from core.standing_transactions
    semi join offered using (segment_id, claim_id, dated)
),
both_sides as (
    select
        is_stored, id, counted_from, counted_on, segment_id, claim_id, dated,
        round(coalesce(paid, 0), 4) as paid_amount,
        round(coalesce("case", 0), 4) as case_amount,
        round(coalesce(reported, 0), 4) as reported_amount
    from (
        select true as is_stored, * from stored
        union all by name
        select false as is_stored, place as id, * from offered
    )
),
by_amounts as (
    select
        *,
        row_number() over (
            partition by
                is_stored, segment_id, claim_id, dated, paid_amount, case_amount, reported_amount
            order by id
        ) as twin
    from both_sides
),
exact_matches as (
    select own.id as place, stored.id as stored_id, stored.counted_from, stored.counted_on
    from (from by_amounts where not is_stored) as own
    join (from by_amounts where is_stored) as stored
        using (segment_id, claim_id, dated, paid_amount, case_amount, reported_amount, twin)
),
by_kind as (
    select
        *,
        paid_amount <> 0 as is_payment,
        row_number() over (
            partition by is_stored, segment_id, claim_id, dated, paid_amount <> 0 order by id
        ) as twin
    from (
        from (from both_sides where is_stored) anti join exact_matches on id = stored_id
        union all
        from (from both_sides where not is_stored) anti join exact_matches on id = place
    )
)
select place, true as is_exact, counted_from as stored_from, counted_on as stored_on
from exact_matches
union all
select own.id, false, stored.counted_from, stored.counted_on
from (from by_kind where not is_stored) as own
join (from by_kind where is_stored) as stored using (segment_id, claim_id, dated, is_payment, twin)
