"""Lays out a segment's triangles and factors, in formulas."""

from datetime import date
from itertools import pairwise
from typing import Any

import polars as pl

from warehouse.periods import origin_label
from warehouse.publishing.formulas import NOTHING, FormulaSheet, Term, term

RESTATED = "chain_ladder_adjusted"


def keyed(rows: pl.DataFrame, *keys: str) -> dict[Any, dict[str, Any]]:
    return {tuple(row[key] for key in keys): row for row in rows.to_dicts()}


class TriangleBlocks:
    """Blocks go down the sheet, with a row for each origin."""

    def __init__(self, tables: dict[str, pl.DataFrame], origin_months: int) -> None:
        self.sheet, self.tables, self.months = FormulaSheet(), tables, origin_months
        self.origins: list[date] = self.tables["ultimates"]["origin"].unique().sort().to_list()
        self.largest = self.tables["ultimates"]["ultimate"].abs().to_numpy().max()
        self.amount = "small" if self.largest < 1000 else "amount"
        self.next_row = 3
        self.tails: dict[str, Term] = {}
        self.restated: dict[str, dict[int, Term]] = {}  # Berquist-Sherman's factors to ultimate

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

    def _develop(
        self, measure: str, own: dict[str, pl.DataFrame]
    ) -> tuple[dict[Any, Term], dict[int, Term]]:
        """Returns the cell of each origin and age, and each age's factor to ultimate."""
        sheet, links = self.sheet, keyed(own["links"], "origin", "age_months")
        factors = keyed(own["factors"], "average", "age_months")
        spans = pl.concat(
            own[name].select("age_months", "next_age_months") for name in ("links", "factors")
        )
        ages = sorted({age for span in spans.rows() for age in span if age})
        values = {
            key: row["value"] for key, row in keyed(own["cells"], "origin", "age_months").items()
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
        onward, onwards, positions = term(1), dict[int, Term](), dict[Any, Term]()
        for column, age in reversed(list(enumerate(ages, 1))):
            is_tail = age == ages[-1]
            row_of = factors.get(("selected", age), {"factor": 1.0 if is_tail else None})
            way = self._averaged(
                column, row_of, factors.get(("benchmark", age)), cells, ratios, used
            )
            factor = sheet.number(used.stop + 5, column, row_of["factor"], "chosen", way)
            if is_tail:
                self.tails[measure] = factor
            onward = sheet.formula(
                used.stop + 6, column, factor if is_tail else factor * onward, "factor"
            )
            onwards[age] = onward
            positions |= {
                (o, age): sheet.at(r, column) for r, o in zip(cells, self.origins, strict=True)
            }
        if own["ultimates"].filter(pl.col("weight") > 0, method=RESTATED).height:
            self._restate(measure, own["restated"], positions, ages, used)
        return positions, onwards

    def _restate(
        self, measure: str, given: pl.DataFrame, raw: dict[Any, Term], ages: list[int], used: range
    ) -> None:
        """Write Berquist and Sherman's triangle, as the data and what they add to it."""
        sheet, values, headings = (
            self.sheet,
            keyed(given, "origin", "age_months"),
            list(map(str, ages)),
        )
        changes = self._block("Berquist-Sherman: what restating adds", headings)
        cells = self._block(f"Restated {measure}", headings, extra=2)
        for change, row, origin in zip(changes, cells, self.origins, strict=True):
            for column, age in enumerate(ages, 1):
                if (value := values.get((origin, age), {}).get(f"adjusted_{measure}")) is not None:
                    more = sheet.number(change, column, value - raw[origin, age].value, self.amount)
                    sheet.number(row, column, value, self.amount, raw[origin, age] + more)
        for row, label in enumerate(("Volume-weighted", "To ultimate"), cells.stop):
            sheet.text(row, 0, label)
        self.restated[measure] = onwards = {ages[-1]: (onward := self.tails[measure])}
        for column, age in reversed(list(enumerate(ages[:-1], 1))):
            flags, earlier, later = (
                ((rows[0], at), (rows[-1], at))
                for rows, at in ((used, column), (cells, column), (cells, column + 1))
            )
            factor = sheet.sum_of(flags, later) / sheet.sum_of(flags, earlier)
            factor = sheet.formula(cells.stop, column, factor, "factor")
            onward = onward if factor is NOTHING else factor * onward
            onwards[age] = onward = sheet.formula(cells.stop + 1, column, onward, "factor")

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

    def _total(self, rows: range, column: int) -> Term:
        if all(self.sheet.at(row, column) is NOTHING for row in rows):
            return NOTHING
        self.sheet.text(rows.stop, 0, "Total")
        total = self.sheet.sum_of(((rows[0], column), (rows[-1], column)))
        return self.sheet.formula(
            rows.stop, column, total, "total" if self.amount == "amount" else "small"
        )
