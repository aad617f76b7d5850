-- One row for each line and balance that differs from the ledger's by more than the tolerance.
-- @severity: warning
-- @meaning: Paid losses or case reserves do not [tie to the ledger](ledger.md).
select
    segment_id, dataset, line,
    abs(coalesce(loaded, 0) - coalesce(ledger, 0)) as amount,
    format(
        '{} at {} does not tie: the ledger has {}, and the loaded data {}. {}',
        case measure
            when 'case' then 'The case reserve'
            when 'paid' then 'Paid to date'
            else 'The amount ' || replace(measure, '_in_', ' in the ')
        end,
        valuation_date,
        coalesce(format('{:,.2f}', ledger) || coalesce(' ' || currency, ''), 'none'),
        coalesce(format('{:,.2f}', loaded), 'none'),
        coalesce(reason, 'Look for a missing or repeated file, or set ledger.tolerance.')
    ) as message
from reconciliations
where not passed
