-- One row for each thing chosen in the run's selections. A NULL scope column means all.
-- number: The selection's place in reserving.toml, from 1.
-- origin: The origin, as written.
-- setting: What was chosen.
-- value: The choice.
-- reason: The reason given.
-- segments: How many segments it covers.
select
    run_id,
    number, dataset, company, line, origin, measure, setting, value, reason, segments, group_name
from results.selections
