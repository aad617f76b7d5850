-- One row for each listed claim and valuation. An empty amount beside a filled one is nothing.
select
    $load_id as load_id,
    segment_id,
    coalesce(claim_id, format('load {} row {}', $load_id, row)) as claim_id,
    origin as origin_date,
    last_day(dated) as valuation_date,
    if($has_paid, coalesce(paid, reported - "case", 0), reported - "case") as paid,
    case
        when $has_reported or $has_case
        then coalesce(reported, coalesce(paid, 0) + coalesce("case", 0))
    end as reported,
    if($has_claim_limit, claim_limit, null) as claim_limit,
    case
        when $has_closed then coalesce(closed, false)
        when $has_close_date then coalesce(close_date <= dated, false)
    end as closed
from listed
-- Of two snapshots in one month, the later stands for its end.
qualify dated is null or dated = max(dated) over (partition by segment_id, last_day(dated))
