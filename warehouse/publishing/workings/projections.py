"""Lays out a segment's projections and their weights under its triangles, in formulas."""

import math
from typing import Any

import polars as pl

from warehouse.periods import month_number, origin_label
from warehouse.publishing.formulas import NOTHING, Term, added, term
from warehouse.publishing.workings.triangles import RESTATED, TriangleBlocks, keyed
from warehouse.records.measures import LOSSES

CALIBRATED = ("paid", "calibrated")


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


class Layout(TriangleBlocks):
    def __init__(self, tables: dict[str, pl.DataFrame], origin_months: int) -> None:
        super().__init__(tables, origin_months)
        self.projections: dict[tuple[str, str], list[Term]] = {}
        self.latest: dict[str, list[Term]] = {}
        self.rows: dict[str, range] = {}  # of each measure's projections
        self.developed: dict[str, list[Term]] = {}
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

    def _project(
        self,
        measure: str,
        own: dict[str, pl.DataFrame],
        grid: dict[Any, Term],
        onwards: dict[int, Term],
    ) -> None:
        sheet, found = self.sheet, keyed(own["ultimates"], "method", "origin")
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
            keyed(own[name], "origin") for name in ("positions", "expected", "origins")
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
        self.rows[measure] = rows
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
        sheet, given = self.sheet, keyed(expected, "origin")
        headings = ["On-level factor", "Cost level", "Latest, at today's costs"]
        headings += ["Used-up premium, on-level", "Loss ratio"]
        levels = self._block(f"Cape Cod of {measure}", headings)
        weights = self._decay_block((expected["decay"].drop_nulls().to_list() or [1])[0])
        for at, origin in enumerate(self.origins):
            for column, name in enumerate(names[:2], 1):
                sheet.number(levels[at], column, given.get((origin,), {}).get(name), "factor")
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
        """Write the calibrated projection as a blend of chain ladders and Gluck's Cape Cods.

        Its credibilities, and its ratio to that blend, stay as the run found them.
        """
        sheet, given = self.sheet, keyed(self.tables["credibility"], "measure", "origin")
        measures = [each for each in self.rows if any(name == each for name, _ in given)]
        if not measures:
            return
        near = self._decay_block(self.tables["credibility"]["decay"][0])
        names = ("weight", "credibility", "expected loss", "projection")
        headings = [f"{measure.capitalize()}: {name}" for measure in measures for name in names]
        rows = self._block("The calibrated projection", [*headings, "Run's figure over the blend"])
        for at, (row, place) in enumerate(zip(rows, self.calibrated_places, strict=True)):
            moved, weights, stored = list[Term](), 0.0, sheet.at(*place)
            for first, measure in zip(range(1, 99, len(names)), measures, strict=False):
                own, inputs = given.get((measure, self.origins[at]), {}), self.rows[measure]
                weight, credibility = (
                    sheet.number(row, first + n, own.get(names[n]), "share") for n in (0, 1)
                )
                latest, onward, premium = (sheet.at(inputs[at], n) for n in (2, 3, 4))
                losses, used_up = (
                    sheet.sum_of(
                        ((near[0], at + 1), (near[-1], at + 1)), ((inputs[0], n), (inputs[-1], n))
                    )
                    for n in (2, 5)
                )
                expected = sheet.formula(row, first + 2, premium * losses / used_up, self.amount)
                level = latest * onward
                if expected is not NOTHING:
                    level = expected + credibility * (level - expected)
                way = latest + level * (term(1) - term(1) / onward)
                if (projection := sheet.formula(row, first + 3, way, self.amount)) is not NOTHING:
                    moved, weights = [*moved, weight * projection], weights + weight.value
            blend = added(moved) + stored.value * (1 - weights)  # booked losses do not move
            ratio = sheet.number(row, len(headings) + 1, (stored / blend).value, "factor")
            sheet.number(*place, stored.value, self.amount, blend * ratio)

    def _decay_block(self, decay: float) -> range:
        labels = [origin_label(origin, self.months) for origin in self.origins]
        rows = self._block("Its weight in the loss ratio of", labels)
        for row, origin in zip(rows, self.origins, strict=True):
            for column, other in enumerate(self.origins, 1):
                years = abs(month_number(origin) - month_number(other)) / 12
                self.sheet.number(row, column, decay**years, "factor")
        return rows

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
            keyed(ultimates, "measure", "method", "origin"),
            keyed(ultimates.filter(method="selected"), "origin"),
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
