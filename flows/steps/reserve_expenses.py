"""Stages the claims behind each `[[ulae]]` entry, and stores its reserves."""

from flows.settings.model import Settings
from flows.valuation.finance.expenses import reserve_for
from flows.valuation.structure.counting import Structure
from flows.valuation.structure.recipes import Key, why_unmatched
from warehouse.errors import ReservingError
from warehouse.records.results import Results
from warehouse.runs import Run
from warehouse.sql_files import sql_file


def reserve_expenses(run: Run, settings: Settings, structure: Structure) -> None:
    out, taken = Results(), dict[Key, int]()
    for number, entry in enumerate(settings.ulae, 1):
        scopes = settings.members(entry.group) if entry.group else [entry]
        keys = [
            k for k in structure.members(scopes).keys if entry.covers(*k) and k in structure.ids
        ]
        if not keys:
            raise ReservingError(f"ulae {number}: {why_unmatched(entry, structure.ids)}")
        for key in keys:
            if taken.setdefault(key, number) != number:
                raise ReservingError(
                    f"ulae {taken[key]} and {number} both cover {'/'.join(key)}. Narrow one."
                )
        given = {"run_id": run.run_id, "ids": [structure.ids[key] for key in keys]}
        unpaid = run.session.frame(sql_file("staging", "unpaid_claims").text, given)
        query = sql_file("staging", "calendar_years").text
        years = run.session.frame(query, given | {"years": list(entry.paid)})
        if unpaid.height:
            reserve_for(out, entry, unpaid, years)
    run.store(out)
