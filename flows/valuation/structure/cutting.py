"""Cuts a piece from a segment's claims: by their kept columns, by component, or by grain."""

import json
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import get_args

import polars as pl

from flows.settings.structure import Component, Derived
from flows.valuation.structure.combining import CELL
from flows.valuation.structure.conditions import (
    ANY,
    CLAIM_ID,
    conditions_of,
    folded,
    named_in,
    taken,
)
from flows.valuation.structure.events import develop_events
from flows.valuation.structure.premium import volumes_of
from warehouse.errors import ReservingError, suggestion
from warehouse.periods import GRAINS, month_number
from warehouse.records.keys import SegmentKey
from warehouse.records.measures import COUNTS, VOLUMES

COMPONENTS: tuple[str, ...] = get_args(Component)
Atom = tuple[str, str]  # a class of claims and a component: the least that a cut can take


@dataclass(frozen=True)
class Whole:
    """Holds a loaded segment, as its cuts and its treaties see it."""

    key: SegmentKey
    cells: pl.DataFrame
    origin_months: int
    moves: pl.DataFrame  # of its claims, as sql/staging/cut_moves.sql gives them
    is_itemised: bool  # the moves are by month, and not only at its valuations
    kept_names: list[str]
    parts: pl.DataFrame  # of its cells, from long tables with kept columns
    large: pl.DataFrame  # the histories of its large claims, from sql/staging/large_claims.sql
    listing_dates: list[date]

    @property
    def losses(self) -> pl.DataFrame:
        return self.cells.filter(~pl.col("measure").is_in(VOLUMES))

    def part_names(self, *measures: str) -> set[str]:
        """Return the columns that were kept with the rows of some measures."""
        labels = self.parts.filter(pl.col("measure").is_in(measures))["labels"].unique()
        return {name for each in labels for name in json.loads(each)}

    @cached_property
    def year_ends(self) -> list[date]:
        """Return the past year ends at which its claims are known."""
        start = month_number(self.losses["origin"].sort()[0]) if self.origin_months == 12 else 0
        known = self.valuations if self.is_itemised else self.listing_dates
        ends = (each for each in known if (month_number(each) + 1 - start) % 12 == 0)
        return [each for each in ends if each < self.valuations[-1]]

    @cached_property
    def latest_totals(self) -> dict[str, float]:
        """Return the sum of each triangle's latest cells."""
        is_latest = pl.col("age_months") == pl.max("age_months").over("measure", "origin")
        return dict(self.losses.filter(is_latest).group_by("measure").agg(pl.sum("value")).rows())

    @cached_property
    def valuations(self) -> list[date]:
        return self.losses["valuation_date"].unique().sort().to_list()

    @cached_property
    def amounts(self) -> dict[Atom, tuple[float, float]]:
        """Return the paid losses and the case reserves of each atom that has ever had either."""
        if self.moves.is_empty():
            latest = self.parts.filter(
                pl.col("age_months") == pl.max("age_months").over("measure", "origin")
            )
            sums = latest.group_by("labels").agg(
                **{name: pl.col("part").filter(measure=name).sum() for name in ("paid", "reported")}
            )
            has_case = "reported" in latest["measure"]
            return {
                (each, "loss"): (paid, (reported - paid) * has_case)
                for each, paid, reported in sums.rows()
            }
        found = {}
        for name in COMPONENTS:
            own = of_components(self.moves, (name,)).filter(
                (pl.col("paid") != 0) | (pl.col("reported") != 0)
            )
            for each, paid, reported in (
                own.group_by("labels").agg(pl.sum("paid", "reported")).rows()
            ):
                found[each, name] = paid, reported - paid
        return found


@dataclass
class Piece:
    cells: list[pl.DataFrame]
    atoms: frozenset[Atom]
    events: pl.DataFrame | None = None
    faults: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)


def cut(whole: Whole, entry: Derived, place: str) -> Piece:
    """`place` names the entry, for any error."""
    if whole.losses.is_empty():
        return Piece([], frozenset())
    rows = whole.parts if whole.moves.is_empty() else whole.moves
    classes = rows["labels"].unique().to_list()
    _refuse_what_is_lacking(whole, entry, classes, place)
    own, components = taken(classes, entry.where, entry.where_not), entry.component or COMPONENTS
    piece = Piece([], frozenset((each, name) for each in own for name in components))
    piece.faults += _doubts(whole, entry, classes)
    if whole.moves.is_empty():
        piece.cells.append(_from_parts(whole, own, piece.faults))
    else:
        moves, is_own = of_components(whole.moves, components), pl.col("labels").is_in(own)
        piece.cells.append(_from_moves(whole, entry, moves.filter(is_own)))
        if entry.where and CLAIM_ID not in entry.where and whole.is_itemised:
            events = {
                each: str([json.loads(each).get(name) for name in entry.where]) for each in own
            }
            named = moves.filter(is_own).with_columns(
                event=pl.col("labels").replace_strict(events, default=None, return_dtype=pl.String)
            )
            piece.events = develop_events(named, moves.filter(~is_own), whole.valuations[-1])
    origins = piece.cells[0]["origin"].unique().sort().to_list()
    volumes, notes = volumes_of(whole.cells, whole.parts, whole.origin_months, entry, origins)
    piece.cells.append(volumes)
    piece.assumptions += notes
    return piece


def _refuse_what_is_lacking(whole: Whole, entry: Derived, classes: list[str], place: str) -> None:
    has_claims = not whole.moves.is_empty()
    if not has_claims and (
        entry.component or entry.grain or (whole.parts["age_months"] == 0).all()
    ):
        raise ReservingError(f"{place}: {whole.key} has no dated claims to cut. Load its claims.")
    known = [*whole.kept_names, CLAIM_ID] if has_claims else list(json.loads(classes[0]))
    for name in sorted(named_in(entry) - set(known)):
        raise ReservingError(
            f'{place}: {whole.key} has no kept column "{name}". {suggestion(name, known)} To keep '
            "a column, load the files again with --keep, or add keep to their [[sources]] entry."
        )
    if entry.component and not whole.moves["is_typed"].all():
        raise ReservingError(
            f"{place}: some claims of {whole.key} were loaded with no type of transaction, so "
            "their components are unknown. Load the whole history as typed transactions."
        )


def _doubts(whole: Whole, entry: Derived, classes: list[str]) -> list[str]:
    labels, doubts = [json.loads(each) for each in classes], []
    for condition in conditions_of(entry):
        for name, values in condition.items():
            seen = {folded(each.get(name, "")) for each in labels} | {ANY, ""}
            if unseen := [each for each in values if folded(each) not in seen]:
                doubts.append(f"Nothing in {whole.key} has the {name} {' or '.join(unseen[:5])}.")
            if name != CLAIM_ID and any(name not in each for each in labels):
                doubts.append(
                    f"Some claims of {whole.key} were loaded without their {name}, which is taken "
                    "as blank. Load their files again with --keep."
                )
    return doubts


def of_components(moves: pl.DataFrame, components: tuple[str, ...]) -> pl.DataFrame:
    def total(kind: str, whole: str) -> pl.Expr:
        parts = {name: pl.col(f"{name}_{kind}").fill_null(0) for name in COMPONENTS[1:]}
        parts["loss"] = pl.col(whole).fill_null(0) - pl.sum_horizontal(*parts.values())
        return pl.sum_horizontal(parts[name] for name in components)

    paid = total("paid", "paid")
    return moves.with_columns(
        paid=paid.round(6), reported=(paid + total("case", "case_change")).round(6)
    )


def _from_moves(whole: Whole, entry: Derived, moves: pl.DataFrame) -> pl.DataFrame:
    """Sum the moves at the segment's own valuations, and at each period end of a finer grain."""
    months = GRAINS[entry.grain] if entry.grain else whole.origin_months
    starts = [month_number(each) for each in whole.losses["origin"].unique().sort()]
    valued = [month_number(each) for each in whole.valuations]
    first, last = starts[0], min(starts[-1] + whole.origin_months - 1, valued[-1])
    if months > whole.origin_months:
        first -= first % months
    elif months < whole.origin_months:
        lost = whole.moves["origin_month"].to_numpy()
        first += max(lost.min() - first, 0) // months * months
        last = min(last, valued[-1] if lost.max() + 12 > valued[-1] else lost.max())
        if whole.is_itemised:
            valued = sorted({*valued, *range(first + months - 1, valued[-1], months)})
    names = [name for name in ("paid", "reported", *COUNTS) if name in whole.losses["measure"]]
    names = [
        name for name in names if name not in COUNTS or "loss" in (entry.component or COMPONENTS)
    ]
    ends = pl.Series("end", valued)
    sums = moves.group_by(
        start=pl.col("origin_month") - (pl.col("origin_month") - first) % months,
        end=pl.lit(ends).gather(
            pl.lit(ends)
            .search_sorted(pl.max_horizontal("month", "origin_month"))
            .clip(0, len(ends) - 1)
        ),
    ).agg(pl.sum(*names))
    grid = pl.DataFrame({"start": range(first, last + 1, months)}).join(
        ends.to_frame(), how="cross"
    )
    cells = (
        grid.filter(pl.col("end") >= pl.col("start"))
        .join(sums, ["start", "end"], "left")
        .sort("start", "end")
        .with_columns(pl.col(*names).fill_null(0).cast(pl.Float64).cum_sum().over("start").round(6))
    )
    return cells.select(
        *names,
        origin=_first_day("start"),
        age_months=(pl.col("end") - pl.col("start") + 1).cast(pl.Int32),
        valuation_date=_first_day("end").dt.month_end(),
    ).unpivot(index=CELL, variable_name="measure")


def _first_day(column: str) -> pl.Expr:
    return pl.date(pl.col(column) // 12, pl.col(column) % 12 + 1, 1)


def _from_parts(whole: Whole, own: list[str], faults: list[str]) -> pl.DataFrame:
    """Take the rows of a long table, in the cells to which all of its rows still add up."""
    keys = ["measure", "origin", "age_months"]
    sums = whole.parts.group_by(keys).agg(
        total=pl.sum("part"), own=pl.col("part").filter(pl.col("labels").is_in(own)).sum()
    )
    cells = whole.losses.join(sums, keys)
    cells = cells.filter(
        (pl.col("total") - pl.col("value")).abs() <= 1e-9 * pl.col("value").abs() + 1e-6
    )
    if lacking := whole.losses.height - cells.height:
        faults.append(
            f"{lacking:,} cells of {whole.key} are left out, as no rows with kept columns add up "
            "to them. Load them again, as cumulative amounts, with --keep."
        )
    return cells.select("measure", *CELL, value="own")
