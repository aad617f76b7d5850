-- One row for each origin of a segment with a previous valuation: its selected ultimate then and now.
-- @topic: movement
-- @grain: segment_id, origin
-- previous_ultimate: The ultimate then. NULL for an origin that has started since.
-- newly_earned: The ultimate of losses that have occurred since, under the old selections.
-- experience: The change in that of earlier losses, under the old selections.
-- changed_selections: The effect of changed settings and selections.
-- ultimate: The ultimate now: the sum of the four.
with compared as (
    select
        run_id, segment_id, origin, revaluations.previous_run_id, this.ultimate,
        earlier.ultimate as previous_ultimate,
        coalesce(revaluations.ultimate, this.ultimate) as on_old_selections,
        if(earlier.ultimate is null, on_old_selections, coalesce(newly_earned, 0)) as earned
    from results.ultimates as this
    join results.revaluations using (run_id, segment_id, origin)
    left join results.previous_ultimates as earlier using (run_id, segment_id, origin)
    where this.method = 'selected'
    qualify count(earlier.ultimate) over (partition by run_id, segment_id) > 0
)
select
    run_id, dataset, company, company_name, line,
    year(origin) as origin_year, origin, previous_run_id, previous_ultimate,
    earned as newly_earned,
    on_old_selections - earned - coalesce(previous_ultimate, 0) as experience,
    ultimate - on_old_selections as changed_selections,
    ultimate, segment_id
from compared
join results.segments using (run_id, segment_id)
