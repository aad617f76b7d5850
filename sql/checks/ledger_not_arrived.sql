-- One row for each dataset that has a ledger, but no balance in it at the run's date.
-- @severity: warning
-- @meaning: A [ledger](ledger.md) is loaded, but it has no balances at this valuation date.
select
    null::integer as segment_id,
    dataset,
    format(
        'The ledger has no balances at {}, so this run is not tied to it. Load them, and refresh.',
        max(valuation_date)
    ) as message
from valuations
join core.segments using (segment_id)
semi join (from core.standing_loads where kind = 'ledger') using (dataset)
anti join reconciliations using (dataset)
group by dataset
