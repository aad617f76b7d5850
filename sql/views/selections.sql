-- One row for each thing chosen in the run's selections. A NULL scope column means all.
-- @topic: estimates
-- @grain: number, setting
-- number: The selection's place in reserving.toml, from 1.
-- origin: The origin, as written.
-- setting: What was chosen.
-- value: The choice.
-- reason: The reason given.
-- segments: How many segments it acts on. It is 0 if it has ended, has not started, or has nothing to act on.
-- from_date: The first valuation at which it acts.
-- until_date: The last valuation at which it acts.
-- end_reason: The reason given for ending it.
select
    run_id,
    number, dataset, company, line, origin, measure, setting, value, reason, segments, group_name,
    from_date, until_date, end_reason
from results.selections
