-- One row for each segment and change that is found in it.
-- @topic: development
-- @grain: segment_id, kind
-- kind: case_adequacy, settlement_speed or inflation.
-- from_date: The day after the last diagonal that is without it.
-- first_seen: The first diagonal that shows it. It began between the two dates.
-- size: The change, as a fraction: in the average case reserve, in the share of claims that are open,
--   or in the yearly rate of inflation. With no counts, the first two are in case over paid losses.
-- is_yearly: True if the size is a rate for each year since, and false if it is one step.
-- strength: Its size in standard errors.
-- has_counts: True if claim counts show it.
-- rival: Another kind that it cannot be told from. NULL if there is none.
-- heeded: How far the calibrated range and the default weights allow for it, from 0 to 1.
-- effect_on_paid: What it adds to the paid chain ladder's reserve. mart.shift_effects has the rest.
-- effect_on_reported: What it adds to the reported chain ladder's.
with ladders as (
    select
        run_id, segment_id, kind,
        any_value(effect) filter (measure = 'paid') as effect_on_paid,
        any_value(effect) filter (measure = 'reported') as effect_on_reported
    from results.shift_effects
    where method = 'chain_ladder'
    group by all
)
select
    run_id, dataset, company, company_name, line,
    kind, from_date, first_seen, size, is_yearly, strength, has_counts, rival, heeded,
    effect_on_paid, effect_on_reported, amount_unit, currency, segment_id
from results.shifts
left join ladders using (run_id, segment_id, kind)
join results.valuations using (run_id, segment_id)
join results.segments using (run_id, segment_id)
