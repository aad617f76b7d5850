-- One row for each derived excess layer: its triangle's own projection, beside the Pareto fit's.
-- @topic: large_claims
-- @grain: segment_id
-- excess_of: Where the layer starts, in the listing's units.
-- capped_at: The claim size at which it stops. NULL if only policy limits stop it.
-- reported: The layer's reported losses so far.
-- ultimate: Its selected ultimate. NULL if its triangle cannot be projected.
-- selected_q: The fit's q. NULL, like the next two, where the fit has no view of the layer.
-- pareto_claims: The claims that the fit expects to reach the layer, of those that have occurred.
-- pareto_ultimate: What it expects them to cost the layer, within the listed policy limits.
with own as (
    select
        run_id, segment_id,
        sum(reported order by origin) as reported, sum(ultimate order by origin) as ultimate
    from results.origins
    left join (from results.ultimates where method = 'selected') using (run_id, segment_id, origin)
    group by all
)
select
    layer.run_id, dataset, company, company_name, line,
    excess_of, capped_at, reported, ultimate, selected_q,
    claims as pareto_claims,
    expected * coalesce(source.amount_unit, 1) / layer.amount_unit as pareto_ultimate,
    layer.segment_id
from results.derived_parts
join own using (run_id, segment_id)
join results.valuations as layer using (run_id, segment_id)
left join results.expected_excess using (run_id, segment_id)
join results.segments using (run_id, segment_id)
left join results.valuations as source
    on source.run_id = layer.run_id and source.segment_id = part_id
where excess_of is not null
