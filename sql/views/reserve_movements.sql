-- One row for each segment with a previous valuation. Opening reserve and the five changes add up
-- to the closing reserve.
-- @topic: movement
-- @grain: segment_id
-- previous_valuation_date: That run's valuation date.
-- opening_reserve: The selected reserve then.
-- payments: Payments since then on the origins it had, as a negative amount.
-- experience: The change in the ultimates of losses that had occurred by then, under the old
--   selections.
-- new_origins: Newly earned exposure, under the old selections: the reserve of origins that have
--   started since, and the ultimate of the months since of one that was open.
-- retired_origins: Less the opening reserve of origins that have left Schedule P's ten years.
-- changed_selections: The effect of changed settings and selections on today's data.
-- closing_reserve: The selected reserve now.
with selected as (
    select run_id, segment_id, origin, ultimate, paid
    from results.ultimates
    join results.origins using (run_id, segment_id, origin)
    where method = 'selected' and paid is not null
),
closing as (
    select run_id, segment_id, origin, previous_run_id, paid, selected.ultimate,
        coalesce(revaluations.ultimate, selected.ultimate) as on_old_selections,
        coalesce(newly_earned, 0) as newly_earned
    from selected
    join results.revaluations using (run_id, segment_id, origin)
),
opening as (
    from results.previous_ultimates where paid is not null
),
changes as (
    select
        run_id, segment_id, previous_run_id,
        sum(opening.ultimate - opening.paid order by origin) as opening_reserve,
        coalesce(sum(opening.paid - closing.paid order by origin), 0) as payments,
        coalesce(sum(on_old_selections - newly_earned - opening.ultimate order by origin), 0)
            as experience,
        coalesce(
            sum(
                if(opening.paid is null, on_old_selections - closing.paid, newly_earned)
                order by origin
            ),
            0
        ) as new_origins,
        coalesce(
            sum(opening.paid - opening.ultimate order by origin) filter (closing.paid is null), 0
        ) as retired_origins,
        sum(closing.ultimate - on_old_selections order by origin) as changed_selections,
        sum(closing.ultimate - closing.paid order by origin) as closing_reserve
    from closing
    full join opening using (run_id, segment_id, previous_run_id, origin)
    group by all
)
select
    changes.run_id, dataset, company, company_name, line,
    previous_run_id, earlier.valuation_date as previous_valuation_date, this.valuation_date,
    opening_reserve, payments, experience, new_origins, retired_origins, changed_selections,
    closing_reserve, changes.segment_id
from changes
join results.valuations as this using (run_id, segment_id)
join results.segments using (run_id, segment_id)
join results.valuations as earlier
    on earlier.run_id = previous_run_id and earlier.segment_id = changes.segment_id
where opening_reserve is not null and closing_reserve is not null
