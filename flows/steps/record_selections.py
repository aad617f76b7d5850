"""Checks that every selection applies to something, and stores them with the run."""

import json
from datetime import date
from typing import Any

import polars as pl

from flows.settings.model import Settings
from flows.settings.selections import Selection
from flows.settings.structure import KEY, Scope
from flows.valuation.grid import working_ages
from flows.valuation.structure.recipes import why_unmatched
from warehouse.batches import segments
from warehouse.errors import ReservingError
from warehouse.periods import month_number, period_months, valuation_date
from warehouse.runs import Run


def record_selections(run: Run, settings: Settings) -> None:
    if not settings.selections:
        return
    known = segments(run.session)
    run.session.stage("grids")
    grids = run.session.frame("from grids").to_dicts()
    rows = []
    for number, selection in enumerate(settings.selections, 1):
        matched = {
            key for key, segment in known.items() if settings.covers(selection, *segment.key)
        }
        if not matched:
            scope = Scope(**selection.model_dump(include=set(KEY)))
            why = why_unmatched(scope, [segment.key for segment in known.values()])
            raise ReservingError(f"Selection {number} matches no segment: {why}")
        if any(not name.startswith("pareto") for name, _ in selection.choices()):
            matched &= {
                key for grid in grids if _fits(selection, grid) for key in grid["segment_ids"]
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


def _fits(selection: Selection, grid: dict[str, Any]) -> bool:
    origins: list[date] = [each for each in grid["origins"] if selection.covers_origin(each)]
    if not origins or (selection.measure and selection.measure not in grid["measures"]):
        return False
    period = grid["origin_months"]
    ages = working_ages(grid["ages"], grid["valuations"], grid["origins"], period).tolist()
    starts = {*ages[:-1], *range(period, ages[-1], period)}  # period ends roll to any grid
    if selection.span_months:  # and so does any stretch of ages that is spelt out
        starts = set(range(1, ages[-1]))
    seen = {
        age
        for age in starts
        if valuation_date(origins[0], min(later for later in ages if later > age))
        <= grid["valuations"][-1]
    }
    ends = {month_number(origin) + age - 1 for origin in grid["origins"] for age in ages[1:]}
    ends &= set(range(month_number(grid["valuations"][-1]) + 1))
    return (
        {*(selection.factors or ()), *(selection.averages or ())} <= starts
        and set(selection.exclude or ()) <= seen
        and all(ends & set(period_months(each) or ()) for each in selection.exclude_diagonals or ())
    )
