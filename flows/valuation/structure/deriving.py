"""Builds the triangles of the `[[derived]]` segments from those of their parts."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Protocol

import polars as pl

from analytics.arrays import divide
from flows.settings.choices import Choices
from flows.settings.model import Settings
from flows.valuation.findings.kinds import Kind, not_valued
from flows.valuation.structure.combining import CELL, Combined, Part, combine
from flows.valuation.structure.recipes import Recipe, recipes
from warehouse.errors import ReservingError
from warehouse.records.batch import Segment
from warehouse.records.keys import SegmentKey
from warehouse.records.measures import COUNTS, LOSSES, VOLUMES
from warehouse.records.results import Finding

IN_A_LISTING = pl.col("measure").is_in(["paid", "reported"])


class Parts(Protocol):
    """Gives what is known of the loaded segments. Cells are as `Part` holds them."""

    def segments(self) -> list[Segment]: ...

    def origin_months(self, segment: Segment) -> int: ...

    def cells(self, segment: Segment) -> pl.DataFrame: ...

    def excess(self, segment: Segment, retention: float) -> pl.DataFrame: ...

    def smallest_claim(self, segment: Segment) -> float: ...

    def register(self, key: SegmentKey, like: Segment) -> Segment: ...


@dataclass(frozen=True)
class DerivedSegment:
    segment: Segment
    recipe: Recipe
    part_ids: list[int]
    cells: pl.DataFrame | None  # None if its parts have no cell of losses in common


def derive(settings: Settings, parts: Parts) -> tuple[list[DerivedSegment], list[Finding]]:
    """Make the segments in the order listed, so that one may be built from an earlier one."""
    maker = _Maker(settings, parts)
    for number, entry in enumerate(settings.derived, 1):
        for recipe in list(recipes(number, entry, maker.segments)):
            maker.make(number, recipe)
    return list(maker.made.values()), maker.findings


class _Maker:
    def __init__(self, settings: Settings, parts: Parts) -> None:
        self._settings, self._loaded = settings, parts
        self.segments = {each.key: each for each in parts.segments()} if settings.derived else {}
        self.made: dict[SegmentKey, DerivedSegment] = {}
        self.findings: list[Finding] = []

    def make(self, number: int, recipe: Recipe) -> None:
        own = [self.segments[key] for key in recipe.parts]
        if recipe.absent and not recipe.entry.missing_as_zero:
            message = (
                f"{recipe.key.line} is not derived from it, as there is no {recipe.absent[0]}. "
                "Load that, or set missing_as_zero."
            )
            self.findings += Kind.UNALIGNED_CELLS.about(own[0].segment_id, message)
            return
        if len({self._loaded.origin_months(each) for each in own}) > 1:
            raise ReservingError(
                f"derived {number}: the origins of {' and '.join(map(str, recipe.parts))} are of "
                "different lengths. Load them on one grain."
            )
        self.segments[recipe.key] = segment = self._loaded.register(recipe.key, own[0])
        scales = [self._unit(each) / self._unit(segment) for each in own]
        if recipe.entry.claims:
            combined = self._layer(number, recipe, scales[0])
        else:
            parts = [
                Part(str(key), sign, self._cells(key)).scaled(scale)
                for (key, sign), scale in zip(recipe.parts.items(), scales, strict=True)
            ]
            combined = combine(parts, missing_as_zero=recipe.entry.missing_as_zero)
        cells = self._accept(segment.segment_id, recipe, combined)
        self.made[recipe.key] = DerivedSegment(segment, recipe, [e.segment_id for e in own], cells)

    def _unit(self, segment: Segment) -> float:
        return Choices.of(self._settings, segment, date.max).amount_unit

    def _cells(self, key: SegmentKey, retention: float | None = None) -> pl.DataFrame:
        """Return a segment's cells, or those of its claims' excess over a `retention`."""
        if retention is not None:
            return self._loaded.excess(self.segments[key], retention)
        if key in self.made and (cells := self.made[key].cells) is not None:
            return cells
        return self._loaded.cells(self.segments[key])

    def _layer(self, number: int, recipe: Recipe, scale: float) -> Combined:
        """Take all above the layer's foot, less all above its top, so large claims alone will do.

        A layer has its source's premium and exposure, and counts the claims that reach it.
        """
        entry, (source,) = recipe.entry, recipe.parts
        whole, foot = self._cells(source), self._cells(source, entry.excess_of)
        top = self._cells(source, entry.capped_at) if entry.capped_at else foot
        if top.is_empty() and whole.height:
            raise ReservingError(
                f"derived {number}: {source} has no claim listing valued at its triangles' dates. "
                "Load its claims, or its large ones with --fits-only."
            )
        self._check_listing(number, recipe, whole, foot if entry.excess_of else top)
        parts = [Part(str(source), 1, foot.filter(IN_A_LISTING)).scaled(scale)]
        if entry.capped_at:
            parts.append(Part("the listing", -1, top.filter(IN_A_LISTING)).scaled(scale))
        combined, measure = combine(parts, missing_as_zero=entry.missing_as_zero), pl.col("measure")
        rest = [whole.filter(measure.is_in(VOLUMES)), foot.filter(measure.is_in(COUNTS))]
        cells = Part("", 1, pl.concat(rest, how="vertical_relaxed")).scaled(scale).cells
        return replace(combined, pieces=[*combined.pieces, cells])

    def _check_listing(
        self, number: int, recipe: Recipe, whole: pl.DataFrame, excess: pl.DataFrame
    ) -> None:
        """A listing that was loaded beside the triangles may be in other units, or be partial."""
        (source,) = recipe.parts
        if (share := _share(excess, whole)) > 2:
            raise ReservingError(
                f"derived {number}: the large claims of {source} come to {share:,.0f} times "
                "its triangles. Load the two in the same units."
            )
        retention = recipe.entry.excess_of or recipe.entry.capped_at or 0
        smallest = self._loaded.smallest_claim(self.segments[source])
        if retention < 0.8 * smallest and _share(self._cells(source, 0), whole) < 0.99:
            message = (
                f"The listing of {source} has no claim under {smallest:,.0f}, so it may lack "
                f"some that pass {retention:,.0f}. List them all, or raise the retention."
            )
            segment_id = self.segments[recipe.key].segment_id
            self.findings += Kind.UNALIGNED_CELLS.about(segment_id, message)

    def _accept(self, segment_id: int, recipe: Recipe, combined: Combined) -> pl.DataFrame | None:
        """Note what the combination lacked or assumed, and return its cells if any is a loss."""
        for measure, message in combined.faults:
            self.findings += Kind.UNALIGNED_CELLS.about(segment_id, message, measure)
        absent = [(None, f"There is no {each}, so it is taken as zero.") for each in recipe.absent]
        for about, message in [*absent, *combined.assumptions]:
            self.findings += Kind.DERIVED_ASSUMPTION.about(segment_id, message, about)
        pieces = [cells for cells in combined.pieces if cells.height]
        if any(cells["measure"].is_in(LOSSES).any() for cells in pieces):
            return pl.concat(pieces, how="diagonal_relaxed")
        reason = "its parts have no cell of losses in common at this date"
        self.findings += not_valued(segment_id, "derived", reason)
        return None


def _share(part: pl.DataFrame, whole: pl.DataFrame) -> float:
    """Return one's losses over the other's, in the cells that both have."""
    both = part.filter(IN_A_LISTING).join(whole, ["measure", *CELL])
    return float(divide(float(both["value"].sum()), float(both["value_right"].abs().sum())))
