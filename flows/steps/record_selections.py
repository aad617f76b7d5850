"""Checks that every selection applies to something, and stores them with the run."""

import json
from datetime import date
from typing import Any

import polars as pl

from flows.settings.model import Settings
from flows.settings.selections import Selection
from flows.valuation.grid import working_ages
from warehouse.batches import segments
from warehouse.errors import ReservingError, suggestion
from warehouse.periods import valuation_date
from warehouse.records.batch import Segment
from warehouse.runs import Run


def record_selections(run: Run, settings: Settings) -> None:
    if not settings.selections:
        return
    known = segments(run.session)
    run.session.stage("grids")
    grids = run.session.frame("from grids").to_dicts()
    rows = []
    for number, selection in enumerate(settings.selections, 1):
        matched = {key for key, segment in known.items() if selection.covers(*segment.key)}
        if not matched:
            raise ReservingError(
                f"Selection {number} matches no segment: {_why(selection, list(known.values()))}"
            )
        if any(not name.startswith("pareto") for name, _ in selection.choices()):
            matched &= {
                key for grid in grids if _fits(selection, grid) for key in grid["segment_ids"]
            }
        if not matched:
            raise ReservingError(
                f"Selection {number} "
                f"({', '.join(f'{k} {v}' for k, v in selection.scope.items()) or 'all data'}) "
                "names an origin, measure or age that its triangles do not have at this valuation. "
                "mart.triangles shows what they have; mend the selection or remove it."
            )
        about = {
            "number": number,
            "reason": selection.reason,
            "segments": len(matched),
            **selection.scope,
        }
        for setting, value in selection.choices():
            text = value if isinstance(value, str) else json.dumps(value)
            rows.append({"setting": setting, "value": text, **about})
    run.insert("selections", pl.DataFrame(rows, infer_schema_length=None))


def _why(selection: Selection, known: list[Segment]) -> str:
    for name in ("dataset", "company", "line"):
        wanted, present = getattr(selection, name), {getattr(segment, name) for segment in known}
        if wanted is not None and wanted not in present:
            return f'there is no {name} "{wanted}". {suggestion(wanted, present)}'
    return "no segment has that dataset, company and line together. Mend it or remove it."


def _fits(selection: Selection, grid: dict[str, Any]) -> bool:
    origins: list[date] = [each for each in grid["origins"] if selection.covers_origin(each)]
    if not origins or (selection.measure and selection.measure not in grid["measures"]):
        return False
    period = grid["origin_months"]
    ages = working_ages(grid["ages"], grid["valuations"], grid["origins"], period).tolist()
    starts = {*ages[:-1], *range(period, ages[-1], period)}  # period ends roll to any grid
    seen = {
        age
        for age in starts
        if valuation_date(origins[0], min(later for later in ages if later > age))
        <= grid["valuations"][-1]
    }
    return set(selection.factors or ()) <= starts and set(selection.exclude or ()) <= seen
