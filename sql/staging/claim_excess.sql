-- One row for each cell of a segment's triangles at a valuation of its listing: the part of its
-- claims that lies above $retention. The counts are of the claims that pass it.
with states as (
    select
        origin_date, valuation_date as starts_on, paid, reported, closed,
        lead(valuation_date, 1, date '9999-12-31')
            over (partition by claim_id order by valuation_date) as replaced_on
    from core.claims_after((select max(load_id) from core.loads))
    where segment_id = $segment_id and valuation_date is not null and origin_date is not null
),
grid as (
    select measure, origin, age_months, valuation_date, origin + to_months(origin_months) as ends
    from known_cells
    join core.segments using (segment_id)
    where segment_id = $segment_id and in_triangle
        and valuation_date in (
            select last_date from core.standing_spans
            where is_valuation and segment_id = $segment_id
        )
        and case measure
            when 'paid' then exists (from states where paid is not null)
            when 'reported' then exists (from states where reported is not null)
            when 'closed_count' then exists (from states where closed is not null)
            else measure = 'reported_count'
        end
),
large as (
    from states where greatest(paid, reported) > $retention
)
select
    measure, origin, age_months, valuation_date,
    coalesce(
        case measure
            when 'paid' then sum(greatest(paid - $retention, 0)::decimal(38, 6))
            when 'reported' then sum(greatest(reported - $retention, 0)::decimal(38, 6))
            when 'reported_count' then count(origin_date)
            else count(*) filter (closed)
        end,
        0
    )::double as value
from grid
left join large
    on origin_date >= origin and origin_date < ends
    and starts_on <= valuation_date and valuation_date < replaced_on
group by measure, origin, age_months, valuation_date
