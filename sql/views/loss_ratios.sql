-- One row for each segment and origin. A ratio is NULL where premium is not positive.
-- @topic: estimates
-- @grain: segment_id, origin
-- age_months: The origin's latest age.
-- exposure: Exposure, in the input's units.
-- original_loss_ratio: Booked losses at 12 months over premium.
-- latest_loss_ratio: The latest booked losses over premium.
-- error_ratio: The latest booked loss ratio over the original one.
-- paid_loss_ratio: The latest paid losses over premium.
-- reported_loss_ratio: The latest reported losses over premium.
-- selected_loss_ratio: The selected ultimate over premium.
-- basis_premium: The premium behind these ratios. An open origin's is for the part of its period
--   that is reserved for.
with selected as (
    select run_id, segment_id, origin, ultimate
    from results.ultimates
    where method = 'selected'
),
based as (
    select *, if(premium > 0, coalesce(basis_premium, premium), null) as base
    from results.origins
    left join results.open_origins using (run_id, segment_id, origin)
    left join selected using (run_id, segment_id, origin)
)
select
    run_id, dataset, company, company_name, line,
    year(origin) as origin_year, origin, age_months, premium, exposure,
    original_booked / base as original_loss_ratio,
    coalesce(basis_booked, booked) / base as latest_loss_ratio,
    if(original_booked > 0 and base > 0, booked / original_booked, null) as error_ratio,
    paid / base as paid_loss_ratio,
    reported / base as reported_loss_ratio,
    ultimate / base as selected_loss_ratio,
    base as basis_premium,
    segment_id
from based
join results.segments using (run_id, segment_id)
