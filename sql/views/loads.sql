-- One row for each file or frame loaded.
-- @topic: records
-- @grain: load_id
-- @run: none
-- load_id: The load's number.
-- loaded_at: When it was loaded, in UTC.
-- source: The file, relative to the project where it lies inside it.
-- sha256: The hash of the file's bytes.
-- kind: triangle, claims or schedule-p.
-- valued_to: Its latest valuation date; for a CAS file, its statement date.
-- options: The options it was read with, as JSON.
-- withdrawn_at: When it was unloaded, in UTC. Runs since then do not see it.
-- warning: What it took away: a fall of over 3% in a segment's paid to date, origins, or claims.
--   NULL if it took nothing.
with warnings as (
    select
        load_id,
        string_agg(
            format('{}/{}: {}', company, line, message),
            ' ' order by company, line, fall_in_paid nulls last, message
        ) as warning
    from core.load_warnings
    join core.segments using (segment_id)
    group by load_id
)
select
    load_id, loaded_at, source, sha256, kind, dataset, valued_to, options, withdrawn_at, warning
from core.loads
left join core.withdrawals using (load_id)
left join warnings using (load_id)
