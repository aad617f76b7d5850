"""Lays out a segment's workings, from its triangles to its ultimates, in formulas."""

import math
from datetime import date
from itertools import pairwise
from typing import Any

import polars as pl

from warehouse.periods import month_number, origin_label
from warehouse.publishing.formulas import NOTHING, FormulaSheet, Term, added, term
from warehouse.records.measures import LOSSES

CALIBRATED, RESTATED = ("paid", "calibrated"), "chain_ladder_adjusted"


def _by(rows: pl.DataFrame, *keys: str) -> dict[Any, dict[str, Any]]:
    return {tuple(row[key] for key in keys): row for row in rows.to_dicts()}


def _at_age(onwards: dict[int, Term], age: int | None, stored: float | None) -> Term:
    """Return the factor to ultimate at an age.

    Between two ages, the share developed keeps its place between theirs, as the run found it.
    """
    if age is None or not stored or not onwards:
        return NOTHING
    if math.isclose((own := onwards.get(age, NOTHING)).value, stored, rel_tol=1e-9):
        return own
    after = term(1) / onwards[min((e for e in onwards if e >= age), default=max(onwards))]
    earlier = [each for each in onwards if each < age]
    before = term(1) / onwards[max(earlier)] if earlier else term(0)
    if not abs(after.value - before.value) > 1e-6:
        return term(1) / after * (stored * after.value)
    place = (1 / stored - before.value) / (after.value - before.value)
    return term(1) / (before + (after - before) * place)


class Layout:
    """Blocks go down the sheet, with a row for each origin."""

    def __init__(self, tables: dict[str, pl.DataFrame], origin_months: int) -> None:
        self.sheet, self.tables, self.months = FormulaSheet(), tables, origin_months
        self.origins: list[date] = self.tables["ultimates"]["origin"].unique().sort().to_list()
        self.largest = self.tables["ultimates"]["ultimate"].abs().to_numpy().max()
        self.amount = "small" if self.largest < 1000 else "amount"
        self.next_row = 3
        self.projections: dict[tuple[str, str], list[Term]] = {}
        self.latest: dict[str, list[Term]] = {}
        self.developed: dict[str, list[Term]] = {}
        self.tails: dict[str, Term] = {}
        self.restated: dict[str, dict[int, Term]] = {}  # Berquist-Sherman's factors to ultimate
        self.reserve = NOTHING  # the total of the selected one
        self.calibrated_places: list[tuple[int, int]] = []
        for measure in (each for each in LOSSES if each in self.tables["ultimates"]["measure"]):
            own = {
                name: rows.filter(measure=measure) if "measure" in rows.columns else rows
                for name, rows in self.tables.items()
            }
            self._project(measure, own, *self._develop(measure, own))
        if self.calibrated_places:
            self._tie_calibrated()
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

    def _develop(
        self, measure: str, own: dict[str, pl.DataFrame]
    ) -> tuple[dict[Any, Term], dict[int, Term]]:
        """Returns the cell of each origin and age, and each age's factor to ultimate."""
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
            _by(given, "origin", "age_months"),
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

    def _project(
        self,
        measure: str,
        own: dict[str, pl.DataFrame],
        grid: dict[Any, Term],
        onwards: dict[int, Term],
    ) -> None:
        sheet, found = self.sheet, _by(own["ultimates"], "method", "origin")
        methods = sorted(
            {method for method, _ in found} - {"selected"}, key=lambda m: (m != "chain_ladder", m)
        )
        inputs = ["Age", "Latest", "To ultimate", "Premium", "Used-up premium", "Expected loss"]
        inputs.append("Developed, before the tail")
        cape_cod = (
            self._cape_cod_blocks(measure, own["expected"]) if "cape_cod" in methods else None
        )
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
            cell = grid.get((origin, now.get("age_months")), NOTHING)
            onward = _at_age(onwards, now.get("age_months"), now.get("to_ultimate"))
            sheet.number(row, 1, now.get("age_months"), "flag")
            sheet.number(row, 2, now.get("latest"), self.amount, cell)
            onward = sheet.number(row, 3, now.get("to_ultimate"), "factor", onward)
            premium = sheet.number(row, 4, origins.get((origin,), {}).get("base"), self.amount)
            sheet.formula(row, 5, premium / onward, self.amount)
            sheet.formula(row, 7, (self.tails.get(measure, NOTHING) / onward).at_most(1), "share")
        totals = {column: self._total(rows, column) for column in (2, 4, 5)}
        ladders = sheet.sum_of(*(((rows[0], at), (rows[-1], at)) for at in (2, 3)))
        for row, origin in zip(rows, self.origins, strict=True):
            if (loss := expected.get((origin,), {}).get("expected")) is not None:
                ratios = ladders / totals[4], term(loss) / sheet.at(row, 4).value
                ways = [sheet.at(row, 4) * each for each in (ratios[0], ratios[1].value)]
                sheet.number(row, 6, loss, self.amount, *ways)
        self._total(rows, 6)
        self.latest[measure] = [sheet.at(row, 2) for row in rows]
        self.developed[measure] = [sheet.at(row, 7) for row in rows]
        plain = [sheet.at(row, 4) * totals[2] / totals[5] for row in rows]
        by_cape_cod = self._generalised_cape_cod(*cape_cod, rows) if cape_cod else plain
        for column, method in enumerate(methods, len(inputs) + 1):
            for row, origin, from_losses in zip(rows, self.origins, by_cape_cod, strict=True):
                latest, onward, prior = (sheet.at(row, at) for at in (2, 3, 6))
                to_come = term(1) - term(1) / onward
                stored = found.get((method, origin), {}).get("ultimate")
                age, restated = (
                    positions.get((origin,), {}).get("age_months"),
                    self.restated.get(measure, {}),
                )
                formulas = {
                    RESTATED: latest * _at_age(restated, age, (term(stored or 0) / latest).value),
                    "chain_ladder": latest * onward,
                    "bornhuetter_ferguson": latest + prior * to_come,
                    "benktander": latest + (latest + prior * to_come) * to_come,
                    "expected_claims": prior,
                    "cape_cod": latest + from_losses * to_come,
                }
                sheet.number(row, column, stored, self.amount, formulas.get(method, NOTHING))
            self._total(rows, column)
            self.projections[measure, method] = [sheet.at(row, column) for row in rows]
            if (measure, method) == CALIBRATED:
                self.calibrated_places = [(row, column) for row in rows]

    def _cape_cod_blocks(self, measure: str, expected: pl.DataFrame) -> tuple[range, range] | None:
        """Write the inputs of Gluck's Cape Cod, if it differs from the plain one.

        Returns the rows of its levels and of its weights.
        """
        names = ("on_level_factor", "cost_level", "decay")
        if all((expected[name].drop_nulls() == 1).all() for name in names):
            return None
        sheet, given = self.sheet, _by(expected, "origin")
        headings = ["On-level factor", "Cost level", "Latest, at today's costs"]
        headings += ["Used-up premium, on-level", "Loss ratio"]
        levels = self._block(f"Cape Cod of {measure}", headings)
        labels = [origin_label(origin, self.months) for origin in self.origins]
        weights = self._block("Its weight in the loss ratio of", labels)
        decay = (expected["decay"].drop_nulls().to_list() or [1])[0]
        for at, origin in enumerate(self.origins):
            for column, name in enumerate(names[:2], 1):
                sheet.number(levels[at], column, given.get((origin,), {}).get(name), "factor")
            for column, other in enumerate(self.origins, 1):
                years = abs(month_number(origin) - month_number(other)) / 12
                sheet.number(weights[at], column, decay**years, "factor")
        return levels, weights

    def _generalised_cape_cod(self, levels: range, weights: range, rows: range) -> list[Term]:
        """Return each origin's expected loss. `rows` are those of the projections."""
        sheet, expected = self.sheet, list[Term]()
        for level, row in zip(levels, rows, strict=True):
            if sheet.at(row, 4).value > 0:
                sheet.formula(level, 3, sheet.at(row, 2) / sheet.at(level, 2), self.amount)
                sheet.formula(level, 4, sheet.at(row, 5) * sheet.at(level, 1), self.amount)
        for column, (level, row) in enumerate(zip(levels, rows, strict=True), 1):
            own = (weights[0], column), (weights[-1], column)
            losses, used_up = (
                sheet.sum_of(own, ((levels[0], at), (levels[-1], at))) for at in (3, 4)
            )
            ratio = sheet.formula(level, 5, losses / used_up * sheet.at(level, 2), "share")
            expected.append(sheet.at(row, 4) * sheet.at(level, 1) * ratio)
        return expected

    def _tie_calibrated(self) -> None:
        """Make the calibrated projection move with the others, at the run's ratio to them.

        It has no short formula, and as a plain figure it would deaden the sheet.
        """
        headings = ["Mean of the chain ladders and Cape Cods", "Calibrated, over that mean"]
        sheet, rows = self.sheet, self._block("The calibrated projection", headings)
        usual = [
            each
            for (measure, method), each in self.projections.items()
            if measure != "booked" and method in ("chain_ladder", "cape_cod")
        ]
        for at, (row, place) in enumerate(zip(rows, self.calibrated_places, strict=True)):
            others, stored = (
                [each[at] for each in usual if each[at] is not NOTHING],
                sheet.at(*place),
            )
            mean = sheet.formula(row, 1, added(others) / len(others), self.amount)
            ratio = sheet.number(row, 2, (stored / mean).value, "factor")
            sheet.number(*place, stored.value, self.amount, mean * ratio)

    def _default_weights(self, at: int, stored: dict[tuple[str, str], float]) -> dict[Any, Term]:
        """Return the formulas by which an origin's projections share their weight by default."""
        evidence = dict[tuple[str, str], Term]()
        for measure, method in (name for name, weight in stored.items() if weight):
            developed = self.developed[measure][at]
            if method == "chain_ladder":
                evidence[measure, method] = developed * developed * developed
            elif method in ("cape_cod", "bornhuetter_ferguson"):
                evidence[measure, method] = developed * developed * (term(1) - developed)
        return {name: each / added(list(evidence.values())) for name, each in evidence.items()}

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
            stored = {name: found.get((*name, origin), {}).get("weight") or 0.0 for name in names}
            shares, left = self._default_weights(at, stored), term(1)
            for name in sorted(names, key=lambda name: name in shares):
                if (projection := self.projections[name][at]) is not NOTHING:
                    default = left * shares.get(name, NOTHING)
                    weight = sheet.number(
                        row, names.index(name) + 1, stored[name], "share", default
                    )
                    left = left if name in shares or not stored[name] else left - weight
                    way += weight * projection
            ultimate = sheet.number(row, column + 1, own.get("ultimate"), self.amount, way)
            for place, (_, measure) in enumerate(less, column + 2):
                sheet.formula(row, place, ultimate - self.latest[measure][at], self.amount)
        totals = [self._total(rows, len(names) + 1 + at) for at in range(2 + len(less))]
        self.reserve = totals[2] if "paid" in self.latest else NOTHING

    def _total(self, rows: range, column: int) -> Term:
        if all(self.sheet.at(row, column) is NOTHING for row in rows):
            return NOTHING
        self.sheet.text(rows.stop, 0, "Total")
        total = self.sheet.sum_of(((rows[0], column), (rows[-1], column)))
        return self.sheet.formula(
            rows.stop, column, total, "total" if self.amount == "amount" else "small"
        )
