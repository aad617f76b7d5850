-- One row for each file or frame loaded.
-- @run: none
-- load_id: The load's number.
-- loaded_at: When it was loaded, in UTC.
-- source: The file, relative to the project where it lies inside it.
-- sha256: The hash of the file's bytes.
-- kind: triangle, claims or schedule-p.
-- valued_to: Its latest valuation date; for a CAS file, its statement date.
-- options: The options it was read with, as JSON.
-- withdrawn_at: When it was unloaded, in UTC. Runs since then do not see it.
select load_id, loaded_at, source, sha256, kind, dataset, valued_to, options, withdrawn_at
from core.loads
left join core.withdrawals using (load_id)
