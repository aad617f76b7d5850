"""Adds and subtracts triangles, cell by cell."""

from dataclasses import dataclass, field, replace

import polars as pl

from flows.valuation.findings.wording import counted
from warehouse.records.measures import LOSSES, MONEY, is_count

CELL = ["origin", "age_months", "valuation_date"]


@dataclass(frozen=True)
class Part:
    name: str
    sign: int
    cells: pl.DataFrame  # measure, value and `CELL`. Premium and exposure have one row an origin.

    def of(self, measure: str) -> pl.DataFrame:
        return self.cells.filter(measure=measure).select(*CELL, "value").sort(CELL)

    def scaled(self, factor: float) -> "Part":
        scale = pl.when(pl.col("measure").is_in(MONEY)).then(factor).otherwise(1)
        return replace(self, cells=self.cells.with_columns(pl.col("value") * scale))


@dataclass
class Combined:
    pieces: list[pl.DataFrame] = field(default_factory=list)
    faults: list[tuple[str | None, str]] = field(default_factory=list)  # measure and message
    assumptions: list[tuple[str | None, str]] = field(default_factory=list)


def combine(parts: list[Part], *, missing_as_zero: bool) -> Combined:
    out = Combined()
    for measure in sorted({name for part in parts for name in part.cells["measure"].unique()}):
        if terms := _terms(out, parts, measure, missing_as_zero):
            cells = _summed(out, terms, measure, missing_as_zero)
            out.pieces.append(cells.with_columns(measure=pl.lit(measure)))
    return out


def _terms(
    out: Combined, parts: list[Part], measure: str, missing_as_zero: bool
) -> list[tuple[Part, pl.DataFrame]]:
    """Return the parts that go into one measure, with their cells, or none if it cannot be had."""
    terms = [(part, part.of(measure)) for part in parts]
    lacking = " and ".join(part.name for part, cells in terms if cells.is_empty())
    if measure in LOSSES:
        if lacking and measure == "reported" and missing_as_zero:
            message = f"{lacking} has no reported losses, and is taken to have no case reserves."
            out.assumptions.append((measure, message))
            terms = [(part, cells if cells.height else part.of("paid")) for part, cells in terms]
        if any(cells.is_empty() for _, cells in terms):
            cure = " missing_as_zero takes its paid in their place." * (measure == "reported")
            out.faults.append(
                (measure, f"It has no {measure} losses, as {lacking} has none.{cure}")
            )
            return []
        return terms
    if is_count(measure) and (lacking or any(part.sign < 0 for part in parts)):
        message = "Claims are counted only where all the parts are added, and all have counts."
        out.assumptions.append((measure, message))
        return []
    kept: list[tuple[Part, pl.DataFrame]] = []
    for part, cells in terms:
        if twin := next((other for other, own in kept if own.equals(cells)), None):
            message = f"{twin.name} and {part.name} have the same {measure}, which counts once."
            out.assumptions.append((measure, message))
        elif cells.height and (part.sign > 0 or (measure == "premium" and kept)):
            kept.append((part, cells))
    if lacking and kept:
        out.assumptions.append((measure, f"{lacking} has no {measure}, so it has the others'."))
    return kept


def _summed(
    out: Combined, terms: list[tuple[Part, pl.DataFrame]], measure: str, missing_as_zero: bool
) -> pl.DataFrame:
    cells = pl.concat(own.select(CELL) for _, own in terms).unique().sort(CELL)
    total = size = pl.zeros(cells.height, eager=True)
    for part, own in terms:
        value = pl.col("value")
        # A cumulative amount cannot fall back to nothing, so only those before the first are zero.
        unstarted = value.forward_fill().over("origin").is_null()
        rows = cells.join(own, on=CELL, how="left", maintain_order="left")
        rows = rows.with_columns(is_zero=unstarted & missing_as_zero)
        zeros, gaps = rows.filter("is_zero"), rows.filter(value.is_null() & ~pl.col("is_zero"))
        if zeros.height:
            message = f"{_some(zeros, measure)} {part.name} lacks are taken as zero."
            out.assumptions.append((measure, message))
        if gaps.height:
            cure = "Load them" + ", or set missing_as_zero if it had nothing yet" * (
                not missing_as_zero
            )
            out.faults.append(
                (measure, f"{_some(gaps, measure)} {part.name} lacks are left out. {cure}.")
            )
        term = rows.select(pl.when("is_zero").then(0).otherwise(value)).to_series()
        total, size = total + part.sign * term, size + term.abs()
    # Parts that cancel leave rounding, whose link ratios would be anything at all.
    total = pl.select(pl.when(total.abs() < 1e-12 * size).then(0).otherwise(total)).to_series()
    return cells.with_columns(value=total).drop_nulls()


def _some(rows: pl.DataFrame, measure: str) -> str:
    origin, age = rows.select("origin", "age_months").row(0)
    first = f"origin {origin}" + f" at {age} months" * bool(age)
    return (
        f"{measure.replace('_', ' ').capitalize()}: {counted(rows.height, 'cell')}, from {first}, "
        "that"
    )
