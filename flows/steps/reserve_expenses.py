"""Stages the claims behind each `[[ulae]]` entry, and stores its reserves."""

from flows.settings.model import Settings
from flows.valuation.finance.expenses import entries_with_segments, expense_reserves
from flows.valuation.rows.finance import add_expenses
from flows.valuation.structure.counting import Structure
from warehouse.records.results import Results
from warehouse.runs import Run
from warehouse.sql_files import sql_file


def reserve_expenses(run: Run, settings: Settings, structure: Structure) -> None:
    out = Results()
    for entry, ids in entries_with_segments(settings, structure):
        given = {"run_id": run.run_id, "ids": ids}
        unpaid = run.session.frame(sql_file("staging", "unpaid_claims").text, given)
        query = sql_file("staging", "calendar_years").text
        years = run.session.frame(query, given | {"years": list(entry.paid)})
        if unpaid.height:
            reserves, findings = expense_reserves(entry, unpaid, years)
            add_expenses(out, reserves)
            out.report(findings)
    run.store(out)
