"""Checks that every selection applies to something, and stores them with the run."""

import json

import polars as pl

from flows.settings.model import Settings
from flows.valuation.development.applicability import Outline, applies_to
from flows.valuation.structure.recipes import why_unmatched
from warehouse.batches import segments
from warehouse.errors import ReservingError
from warehouse.runs import Run


def record_selections(run: Run, settings: Settings) -> None:
    if not settings.selections:
        return
    known = segments(run.session)
    run.session.stage("grids")
    outlines = [Outline(**row) for row in run.session.frame("from grids").to_dicts()]
    rows = []
    for number, selection in enumerate(settings.selections, 1):
        matched = {key for key, segment in known.items() if settings.covers(selection, segment.key)}
        if not matched:
            why = why_unmatched(selection, [segment.key for segment in known.values()])
            raise ReservingError(f"Selection {number} matches no segment: {why}")
        if any(rule.needs_triangle for rule in selection.rules().values()):
            matched &= {
                key for each in outlines if applies_to(selection, each) for key in each.segment_ids
            }
        if not matched:
            raise ReservingError(
                f"Selection {number} "
                f"({', '.join(f'{k} {v}' for k, v in selection.scope.items()) or 'all data'}) "
                "names an origin, measure, age or diagonal that its triangles do not have at this "
                "valuation. "
                "mart.triangles shows what they have; mend the selection or remove it."
            )
        about = {
            "number": number,
            "reason": selection.reason,
            "segments": len(matched),
            **{"group_name" if k == "group" else k: v for k, v in selection.scope.items()},
        }
        for setting, value in selection.choices():
            text = value if isinstance(value, str) else json.dumps(value)
            rows.append({"setting": setting, "value": text, **about})
    run.insert("selections", pl.DataFrame(rows, infer_schema_length=None))
