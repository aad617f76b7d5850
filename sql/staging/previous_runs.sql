-- One row for each segment that an earlier refresh valued at an earlier date: the last such run.
-- A signed run is preferred, unless an unsigned one is valued at least a quarter later.
-- A replay sees the runs and signatures that there were when its original started.
with replayed as (
    select run_id, started_at from results.runs
    where run_id = getvariable('reserving_replay')::integer
),
earlier_runs as (
    select
        run_id,
        if(exists (from replayed where replayed.started_at < runs.signed_at), null, signed_at) as signed_at
    from results.runs
    where kind = 'refresh' and status = 'succeeded'
        and not exists (from replayed where replayed.run_id <= runs.run_id)
)
select segment_id, run_id as previous_run_id, earlier.valuation_date as previous_valuation_date
from results.valuations as earlier
join earlier_runs using (run_id)
join valuations as this using (segment_id)
where earlier.valuation_date < this.valuation_date
qualify row_number() over (
    partition by segment_id
    order by
        earlier.valuation_date + if(signed_at is null, 0, 80) desc, signed_at desc, run_id desc
) = 1
