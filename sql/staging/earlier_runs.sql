-- One row for each refresh that has succeeded. A replay sees the runs and the signatures that there
-- were when its original started.
with replayed as (
    select run_id, started_at from results.runs
    where run_id = getvariable('reserving_replay')::integer
)
-- A signed run is preferred, unless an unsigned one is valued at least a quarter later.
select *, if(signed_at is null, 0, 80) as days_preferred
from (
    select
        run_id,
        if(exists (from replayed where replayed.started_at < runs.signed_at), null, signed_at) as signed_at
    from results.runs
    where kind = 'refresh' and status = 'succeeded'
        and not exists (from replayed where replayed.run_id <= runs.run_id)
)
