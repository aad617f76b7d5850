"""A sheet for each of a company's segments: from its triangles to its ultimates, in formulas."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache
from itertools import pairwise
from typing import Any

import duckdb
import polars as pl

from warehouse.periods import origin_label
from warehouse.publishing.formulas import NOTHING, FormulaSheet, Term, term
from warehouse.records.measures import LOSSES

_QUERIES = {
    "cells": "select measure, origin, age_months, value from history.triangles "
    "join core.segments using (dataset, company, line)",
    "links": "from results.link_ratios",
    "factors": "from results.factors",
    "positions": "from results.origin_factors",
    "ultimates": "from (from results.ultimates where average = 'selected')",
    "expected": "from results.expected_losses",
    "origins": "select *, coalesce(basis_premium, premium) as base from results.origins "
    "left join results.open_origins using (run_id, segment_id, origin)",
}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14, "font_color": "#17324d"},
    "note": {"italic": True, "font_color": "#5b6770"},
    "head": {"bold": True, "bottom": 1, "align": "right", "text_wrap": True},
    "section": {"bold": True, "bottom": 1, "font_color": "#17324d"},
    "label": {},
    "word": {"align": "right", "font_color": "#5b6770", "shrink": True},
    "amount": {"num_format": "#,##0;(#,##0)"},
    "small": {"num_format": "#,##0.00;(#,##0.00)"},
    "total": {"num_format": "#,##0;(#,##0)", "bold": True, "top": 1},
    "factor": {"num_format": "0.0000"},
    "chosen": {"num_format": "0.0000", "bold": True, "top": 1},
    "flag": {"num_format": "0"},
    "share": {"num_format": "0.0%"},
}


@dataclass(frozen=True)
class Workings:
    name: str
    title: str
    origin_months: int
    tables: dict[str, pl.DataFrame]


def company_workings(
    connection: duckdb.DuckDBPyConnection, run_id: int, company: str | None
) -> Iterator[Workings]:
    """Of the company named, or of the run's only one."""
    segments = connection.execute(
        """
        select distinct segment_id, dataset, company, company_name, line, origin_months
        from results.ultimates join results.segments using (run_id, segment_id)
        where run_id = ? and company = coalesce(?, company) order by dataset, line
        """,
        [run_id, company],
    ).fetchall()
    if len({row[2] for row in segments}) > 1:
        return
    for key, dataset, _, name, line, months in segments:
        tables = {
            table: connection.execute(
                f"{query} where run_id = {run_id} and segment_id = {key}"
            ).pl()
            for table, query in _QUERIES.items()
        }
        is_shared = sum(row[4] == line for row in segments) > 1
        label = f"{line} ({dataset})" if is_shared else line
        yield Workings(label, label if name == "default" else f"{name}: {label}", months, tables)


def write_workings(book: Any, segment: Workings, about: str) -> None:
    layout = _Layout(segment)
    layout.sheet.text(0, 0, segment.title, "title")
    layout.sheet.text(
        1, 0, f"{about} Black figures are formulas; blue ones are from the run.", "note"
    )

    @cache
    def formats(style: str, is_given: bool) -> Any:
        return book.add_format(_STYLES[style] | ({"font_color": "#0b3fd1"} if is_given else {}))

    sheet = book.add_worksheet(_sheet_name(segment.name, [each.name for each in book.worksheets()]))
    sheet.set_column(0, 0, 30)
    widest = len(f"({2 * layout.largest * len(layout.origins):,.0f})")  # or Excel shows ####
    sheet.set_column(1, max(column for _, column in layout.sheet.cells), max(widest, 13))
    layout.sheet.write(sheet, formats)
    sheet.freeze_panes(0, 1)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _sheet_name(wanted: str, taken: list[str]) -> str:
    name = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", wanted)[:26].strip() or "Segment"
    used = {each.casefold() for each in (*taken, "History")}
    names = (name if number == 1 else f"{name} {number}" for number in range(1, 10_000))
    return next(each for each in names if each.casefold() not in used)


def _by(rows: pl.DataFrame, *keys: str) -> dict[Any, dict[str, Any]]:
    return {tuple(row[key] for key in keys): row for row in rows.to_dicts()}


class _Layout:
    """Blocks go down the sheet, with a row for each origin."""

    def __init__(self, segment: Workings) -> None:
        self.sheet, self.tables, self.months = FormulaSheet(), segment.tables, segment.origin_months
        self.origins: list[date] = self.tables["ultimates"]["origin"].unique().sort().to_list()
        self.largest = self.tables["ultimates"]["ultimate"].abs().to_numpy().max()
        self.amount = "small" if self.largest < 1000 else "amount"
        self.next_row = 3
        self.projections: dict[tuple[str, str], list[Term]] = {}
        self.latest: dict[str, list[Term]] = {}
        for measure in (each for each in LOSSES if each in self.tables["ultimates"]["measure"]):
            own = {
                name: rows.filter(measure=measure) if "measure" in rows.columns else rows
                for name, rows in self.tables.items()
            }
            self._project(measure, own, self._develop(measure, own))
        self._select()

    def _block(self, title: str, headings: list[str], extra: int = 0) -> range:
        """Returns its origins' rows. `extra` more are left beneath them."""
        self.sheet.text(self.next_row, 0, title, "section")
        for column, heading in enumerate(headings, 1):
            self.sheet.text(self.next_row, column, heading, "head")
        rows = range(self.next_row + 1, self.next_row + 1 + len(self.origins))
        for row, origin in zip(rows, self.origins, strict=True):
            self.sheet.text(row, 0, origin_label(origin, self.months))
        self.next_row = rows.stop + extra + 1
        return rows

    def _develop(self, measure: str, own: dict[str, pl.DataFrame]) -> dict[Any, tuple[Term, Term]]:
        """Returns each (origin, age)'s cell and factor to ultimate."""
        sheet, links = self.sheet, _by(own["links"], "origin", "age_months")
        factors = _by(own["factors"], "average", "age_months")
        spans = pl.concat(
            own[name].select("age_months", "next_age_months") for name in ("links", "factors")
        )
        ages = sorted({age for span in spans.rows() for age in span if age})
        values = {
            key: row["value"] for key, row in _by(own["cells"], "origin", "age_months").items()
        }
        for (origin, age), link in links.items():  # some may have been interpolated
            values |= {
                (origin, age): link["earlier"],
                (origin, link["next_age_months"]): link["later"],
            }
        steps = [f"{a}-{b}" for a, b in pairwise(ages)]
        cells = self._block(f"{measure.capitalize()}, at months", list(map(str, ages)))
        ratios = self._block("Link ratios", steps)
        used = self._block("Used in the average (1 or 0)", [*steps, "Tail"], extra=7)
        for at, origin in enumerate(self.origins):
            for column, age in enumerate(ages, 1):
                sheet.number(cells[at], column, values.get((origin, age)), self.amount)
            for column, age in enumerate(ages, 1):
                if link := links.get((origin, age), {}):
                    ratio = sheet.at(cells[at], column + 1) / sheet.at(cells[at], column)
                    sheet.number(ratios[at], column, link["ratio"], "factor", ratio)
                    sheet.number(used[at], column, float(link["used"]), "flag")
        labels = (
            "Kind of average",
            "Average",
            "High-low bias",
            "Benchmark",
            "Its weight",
            "Selected",
            "To ultimate",
        )
        for row, label in enumerate(labels, used.stop):
            sheet.text(row, 0, label)
        onward, multiples = term(1), dict[Any, tuple[Term, Term]]()
        for column, age in reversed(list(enumerate(ages, 1))):
            is_tail = age == ages[-1]
            row_of = factors.get(("selected", age), {"factor": 1.0 if is_tail else None})
            way = self._averaged(
                column, row_of, factors.get(("benchmark", age)), cells, ratios, used
            )
            factor = sheet.number(used.stop + 5, column, row_of["factor"], "chosen", way)
            onward = sheet.formula(
                used.stop + 6, column, factor if is_tail else factor * onward, "factor"
            )
            multiples |= {
                (o, age): (sheet.at(r, column), onward)
                for r, o in zip(cells, self.origins, strict=True)
            }
        return multiples

    def _averaged(
        self,
        column: int,
        selected: dict[str, Any],
        benchmark: dict[str, Any] | None,
        cells: range,
        ratios: range,
        used: range,
    ) -> Term:
        sheet, top, source = self.sheet, used.stop, selected.get("source")
        if source:
            sheet.text(top, column, source, "word")
        if source in (None, "typed"):
            return NOTHING
        flags, earlier, later, each = (
            ((rows[0], at), (rows[-1], at))
            for rows, at in ((used, column), (cells, column), (cells, column + 1), (ratios, column))
        )
        mean = sheet.sum_of(flags, each) / sheet.sum_of(flags)
        if source.startswith("volume"):
            mean = sheet.sum_of(flags, later) / sheet.sum_of(flags, earlier)
        way = sheet.formula(top + 1, column, mean, "factor")
        weight, theirs = selected["benchmark_weight"], benchmark["factor"] if benchmark else 0
        if source.startswith("high_low_") and weight < 1:
            corrected = (selected["factor"] - weight * theirs) / (1 - weight)
            way /= term(1) + sheet.number(top + 2, column, way.value / corrected - 1, "share")
        if not weight:
            return way
        other = sheet.number(top + 3, column, theirs, "factor")
        share = sheet.number(top + 4, column, weight, "share")
        return other if way is NOTHING else way * (term(1) - share) + other * share

    def _project(
        self, measure: str, own: dict[str, pl.DataFrame], grid: dict[Any, tuple[Term, Term]]
    ) -> None:
        sheet, found = self.sheet, _by(own["ultimates"], "method", "origin")
        methods = sorted(
            {method for method, _ in found} - {"selected"}, key=lambda m: (m != "chain_ladder", m)
        )
        inputs = ["Age", "Latest", "To ultimate", "Premium", "Used-up premium", "Expected loss"]
        rows = self._block(
            f"Projections of {measure}",
            inputs + [m.replace("_", " ").capitalize() for m in methods],
            1,
        )
        positions, expected, origins = (
            _by(own[name], "origin") for name in ("positions", "expected", "origins")
        )
        for row, origin in zip(rows, self.origins, strict=True):
            now = positions.get((origin,), {})
            cell, multiple = grid.get((origin, now.get("age_months")), (NOTHING, NOTHING))
            sheet.number(row, 1, now.get("age_months"), "flag")
            sheet.number(row, 2, now.get("latest"), self.amount, cell)
            multiple = sheet.number(row, 3, now.get("to_ultimate"), "factor", multiple)
            premium = sheet.number(row, 4, origins.get((origin,), {}).get("base"), self.amount)
            sheet.formula(row, 5, premium / multiple, self.amount)
            sheet.number(row, 6, expected.get((origin,), {}).get("expected"), self.amount)
        totals = {column: self._total(rows, column) for column in (2, 4, 5, 6)}
        self.latest[measure] = [sheet.at(row, 2) for row in rows]
        for column, method in enumerate(methods, len(inputs) + 1):
            for row, origin in zip(rows, self.origins, strict=True):
                latest, multiple, premium, _, prior = (sheet.at(row, at) for at in range(2, 7))
                to_come = term(1) - term(1) / multiple
                ways = {
                    "chain_ladder": latest * multiple,
                    "bornhuetter_ferguson": latest + prior * to_come,
                    "benktander": latest + (latest + prior * to_come) * to_come,
                    "expected_claims": prior,
                    "cape_cod": latest + premium * totals[2] / totals[5] * to_come,
                }
                stored = found.get((method, origin), {}).get("ultimate")
                sheet.number(row, column, stored, self.amount, ways.get(method, NOTHING))
            self._total(rows, column)
            self.projections[measure, method] = [sheet.at(row, column) for row in rows]

    def _select(self) -> None:
        sheet, ultimates = self.sheet, self.tables["ultimates"]
        found, chosen = (
            _by(ultimates, "measure", "method", "origin"),
            _by(ultimates.filter(method="selected"), "origin"),
        )
        names = [
            name
            for name in self.projections
            if any(found.get((*name, o), {}).get("weight") for o in self.origins)
        ]
        less = [
            (label, m)
            for label, m in (("Reserve", "paid"), ("IBNR", "reported"))
            if m in self.latest
        ]
        headings = [f"Weight: {' '.join(name).replace('_', ' ')}" for name in names]
        rows = self._block(
            "Selected",
            [*headings, "Case reserves carried", "Ultimate", *(label for label, _ in less)],
            1,
        )
        for at, (row, origin) in enumerate(zip(rows, self.origins, strict=True)):
            own, column = chosen.get((origin,), {}), len(names) + 1
            way = sheet.number(row, column, own.get("carried"), self.amount)
            for place, name in enumerate(names, 1):
                if (projection := self.projections[name][at]) is not NOTHING:
                    way += (
                        sheet.number(row, place, found[*name, origin]["weight"], "share")
                        * projection
                    )
            ultimate = sheet.number(row, column + 1, own.get("ultimate"), self.amount, way)
            for place, (_, measure) in enumerate(less, column + 2):
                sheet.formula(row, place, ultimate - self.latest[measure][at], self.amount)
        for column in range(len(names) + 1, len(names) + 3 + len(less)):
            self._total(rows, column)

    def _total(self, rows: range, column: int) -> Term:
        if all(self.sheet.at(row, column) is NOTHING for row in rows):
            return NOTHING
        self.sheet.text(rows.stop, 0, "Total")
        total = self.sheet.sum_of(((rows[0], column), (rows[-1], column)))
        return self.sheet.formula(
            rows.stop, column, total, "total" if self.amount == "amount" else "small"
        )
