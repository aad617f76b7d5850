"""Checks that every selection names real data, and stores them with the run."""

import json
from datetime import date

import polars as pl

from flows.settings.model import Settings
from flows.settings.selections import RECORD, Selection
from flows.valuation.development.applicability import Outline, applies_to, why_idle
from flows.valuation.findings.kinds import Kind
from flows.valuation.structure.recipes import why_unmatched
from warehouse.batches import segments
from warehouse.errors import ReservingError
from warehouse.records.results import Finding, Results
from warehouse.runs import Run


def record_selections(run: Run, settings: Settings) -> None:
    if not settings.selections:
        return
    known, rows, out = segments(run.session), [], Results()
    run.session.stage("grids")
    outlines = [Outline(**row) for row in run.session.frame("from grids").to_dicts()]
    for number, selection in enumerate(settings.selections, 1):
        matched = {key for key, segment in known.items() if settings.covers(selection, segment.key)}
        if not matched:
            why = why_unmatched(selection, [segment.key for segment in known.values()])
            raise ReservingError(f"Selection {number} matches no segment: {why}")
        own = [each for each in outlines if matched & set(each.segment_ids)]
        acting = [each for each in own if selection.acts_at(each.valuations[-1])]
        if own and not acting:
            matched = set()
        elif any(rule.needs_triangle for rule in selection.rules().values()):
            matched &= {key for e in acting if applies_to(selection, e) for key in e.segment_ids}
            if not matched:
                out.report([_excuse(run, number, selection, acting)])
        about = {
            "number": number,
            "segments": len(matched),
            **{name: getattr(selection, name) for name in RECORD},
            **{"group_name" if k == "group" else k: v for k, v in selection.scope.items()},
        }
        for setting, value in selection.choices():
            text = value if isinstance(value, str) else json.dumps(value)
            rows.append({"setting": setting, "value": text, **about})
    run.insert("selections", pl.DataFrame(rows, infer_schema_length=None))
    run.store(out)


def _excuse(run: Run, number: int, selection: Selection, outlines: list[Outline]) -> Finding:
    """Say why a selection has nothing to act on, or else stop the run, as it must be a slip."""
    loaded_to, first_origin = run.session.rows(
        "select (select max(valued_to) from core.standing_loads), min(origin) from core.cells"
    )[0]
    scope = ", ".join(f"{name} {value}" for name, value in selection.scope.items()) or "all data"
    cutoff: date = run.session.scalar("select min(cutoff) from cutoffs")
    idle = why_idle(selection, outlines, first_origin, is_past=cutoff < (loaded_to or date.min))
    if idle is None:
        raise ReservingError(
            f"Selection {number} ({scope}) names a measure, age or diagonal that its triangles do "
            "not have at this valuation. mart.triangles shows what they have; mend the selection "
            "or remove it."
        )
    message = f"Selection {number} ({scope}) is idle, in whole or in part: {idle.reason}."
    finding = Kind.IDLE_SELECTION.about_line(selection.dataset, selection.line, message)
    return finding._replace(severity="warning") if idle.is_suspect else finding
