-- One row for each refresh, what-if or back-test, whether it succeeded or failed.
-- @topic: records
-- @grain: run_id
-- @run: none
-- run_id: The run's number.
-- kind: refresh, what_if or backtest.
-- status: succeeded or failed. A failed run publishes nothing.
-- as_of: The date asked for, or else the latest valuation date.
-- started_at: When it started, in UTC.
-- finished_at: When it finished, in UTC.
-- segments: The segments with triangles in a refresh.
-- last_load_id: Its inputs are this load and all before it, less any withdrawn by then; see mart.loads.
-- seed: The seed of its draws.
-- settings: All its settings, as JSON.
-- version: The release of reserving-warehouse that ran it.
-- pinned: True if its draws are kept for good.
-- has_draws: True while its draws are stored.
-- message: Why it failed; or, for a replay, how its figures compare with the original's.
-- signed_by: Who approved it. NULL if no one has.
-- signed_at: When they did, in UTC.
-- sign_note: Why.
-- code_digest: The SHA-256 of the code that ran it. NULL where none was recorded.
-- replay_of: For a replay, the run whose loads, settings and curves it used.
-- replay_matches: For a replay, true if every figure is that of the original.
-- accepted_breaks: For a signed run, how many balances did not tie to the ledger.
with valued as (
    select run_id, max(valuation_date) as valuation_date, count(*) as segments
    from results.valuations
    group by run_id
)
select
    run_id, kind, status,
    coalesce(as_of, valuation_date) as as_of,
    started_at, finished_at,
    coalesce(segments, 0) as segments,
    last_load_id, seed, settings, version, pinned,
    run_id in (select run_id from results.draw_sets) as has_draws,
    message, signed_by, signed_at, sign_note, code_digest, replay_of, replay_matches,
    accepted_breaks
from results.runs
left join valued using (run_id)
