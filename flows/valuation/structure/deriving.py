"""Builds the triangles of the `[[derived]]` segments from those of their parts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Protocol

import polars as pl

from analytics.arrays import divide
from flows.settings.choices import Choices
from flows.settings.model import Settings
from flows.valuation.findings.kinds import Kind, not_valued
from flows.valuation.structure.combining import CELL, Combined, Part, combine
from flows.valuation.structure.conditions import CLAIM_ID, conditions_of
from flows.valuation.structure.cutting import Piece, Whole, cut
from flows.valuation.structure.recipes import Recipe, recipes
from warehouse.errors import ReservingError
from warehouse.periods import GRAINS
from warehouse.records.batch import Segment
from warehouse.records.keys import SegmentKey
from warehouse.records.listing import WantedClaims
from warehouse.records.measures import COUNTS, LOSSES, VOLUMES
from warehouse.records.results import Finding

IN_A_LISTING = pl.col("measure").is_in(["paid", "reported"])


class Parts(Protocol):
    """Gives what is known of the loaded segments. Cells are as `Part` holds them."""

    def segments(self) -> list[Segment]: ...

    def origin_months(self, segment: Segment) -> int: ...

    def cells(self, segment: Segment) -> pl.DataFrame: ...

    def excess(self, segment: Segment, retention: float) -> pl.DataFrame: ...

    def claims(self, wanted: Mapping[int, WantedClaims]) -> tuple[pl.DataFrame, pl.DataFrame]: ...

    def listing_dates(self, segment: Segment) -> list[date]: ...

    def is_itemised(self, segment: Segment) -> bool: ...

    def kept_names(self, segment: Segment) -> list[str]: ...

    def cell_parts(self, segment: Segment) -> pl.DataFrame: ...

    def currency(self, segment: Segment) -> str | None: ...

    def smallest_claim(self, segment: Segment) -> float: ...

    def register(self, key: SegmentKey, like: Segment, origin_months: int | None) -> Segment: ...


@dataclass(frozen=True)
class DerivedSegment:
    segment: Segment
    recipe: Recipe
    part_ids: list[int]
    cells: pl.DataFrame | None  # None if its parts have no cell of losses in common
    currency: str | None
    events: pl.DataFrame | None  # developed from their dates, if it is a cut of events


@dataclass(frozen=True)
class Derivation:
    known: list[SegmentKey]  # loaded or derived
    segments: list[DerivedSegment]
    wholes: dict[SegmentKey, Whole]  # the segments whose claims are needed
    findings: list[Finding]


def derive(settings: Settings, parts: Parts) -> Derivation:
    """Make the segments in the order listed, so that one may be built from an earlier one."""
    maker = _Maker(settings, parts)
    for number, entry in enumerate(settings.derived, 1):
        for recipe in list(recipes(number, entry, maker.segments)):
            maker.make(number, recipe)
    return Derivation(list(maker.segments), list(maker.made.values()), maker.wholes, maker.findings)


class _Maker:
    def __init__(self, settings: Settings, parts: Parts) -> None:
        self._settings, self._loaded = settings, parts
        is_needed = settings.derived or settings.treaties or settings.allocations
        self.segments = {each.key: each for each in parts.segments()} if is_needed else {}
        self.made: dict[SegmentKey, DerivedSegment] = {}
        self.findings: list[Finding] = []
        self.wholes = _wholes(settings, parts, self.segments)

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
        currency, months = self._currency(number, own), GRAINS.get(recipe.entry.grain or "")
        self.segments[recipe.key] = segment = self._loaded.register(recipe.key, own[0], months)
        scales = [self._unit(each) / self._unit(segment) for each in own]
        events = None
        if recipe.entry.is_cut:
            piece = self._cut(number, recipe, scales[0])
            held = piece.atoms & self.wholes[own[0].key].amounts.keys()
            recipe, events = replace(recipe, atoms=frozenset(held)), piece.events
            combined = Combined(
                piece.cells,
                [(None, e) for e in piece.faults],
                [(None, e) for e in piece.assumptions],
            )
        elif recipe.entry.claims:
            combined = self._layer(number, recipe, scales[0])
        else:
            parts = [
                Part(str(key), sign, self._cells(key)).scaled(scale)
                for (key, sign), scale in zip(recipe.parts.items(), scales, strict=True)
            ]
            combined = combine(parts, missing_as_zero=recipe.entry.missing_as_zero)
        cells = self._accept(segment.segment_id, recipe, combined)
        ids = [each.segment_id for each in own]
        self.made[recipe.key] = DerivedSegment(segment, recipe, ids, cells, currency, events)

    def _currency(self, number: int, parts: list[Segment]) -> str | None:
        given = (
            self.made[e.key].currency if e.key in self.made else self._loaded.currency(e)
            for e in parts
        )
        codes = sorted({each or self._settings.currency.reporting or "" for each in given} - {""})
        if len(codes) > 1:
            raise ReservingError(
                f"derived {number}: its parts are in {' and '.join(codes)}, so their triangles "
                "cannot be added. Put them in a group, which converts their results."
            )
        return next(iter(codes), None)

    def _cut(self, number: int, recipe: Recipe, scale: float) -> Piece:
        (source,) = recipe.parts
        if source not in self.wholes:
            raise ReservingError(
                f"derived {number}: {source} is derived itself. Cut the loaded line, with all the "
                "conditions in one entry."
            )
        piece = cut(self.wholes[source], recipe.entry, f"derived {number}")
        piece.cells = [Part("", 1, each).scaled(scale).cells for each in piece.cells]
        if piece.events is not None:
            if (young := piece.events.filter(pl.col("months") < 1)).height:
                message = (
                    "An event is under a month old, so many of its claims are still to be reported "
                    "and its projection is likely to be too low. Type its origin's ultimate."
                )
                self.findings += Kind.YOUNG_EVENT.about(
                    self.segments[recipe.key].segment_id,
                    message,
                    amount=young["reported_event"].to_numpy().sum() * scale,
                )
            piece.events = piece.events.with_columns(
                pl.col("^.*_event$") * scale, pl.col("event_variance") * scale**2
            )
        return piece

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
        self.findings += not_valued(segment_id, "derived", reason, is_routine=recipe.entry.is_cut)
        return None


def _wholes(
    settings: Settings, parts: Parts, loaded: Mapping[SegmentKey, Segment]
) -> dict[SegmentKey, Whole]:
    """Read the claims of every segment that is cut, reinsured or allocated, all at once."""
    wanted = {key: each for key in loaded if (each := _wanted_of(settings, key))}
    if not wanted:
        return {}
    moves, large = parts.claims({loaded[key].segment_id: each for key, each in wanted.items()})
    return {
        key: Whole(
            key,
            parts.cells(segment := loaded[key]),
            parts.origin_months(segment),
            moves.filter(segment_id=segment.segment_id),
            parts.is_itemised(segment),
            parts.kept_names(segment),
            parts.cell_parts(segment),
            large.filter(segment_id=segment.segment_id),
            parts.listing_dates(segment),
        )
        for key in wanted
    }


def _wanted_of(settings: Settings, key: SegmentKey) -> WantedClaims | None:
    cuts = [e for e in settings.derived if e.is_cut and e.parts[0][0].within(**e.named).covers(key)]
    keys = [key, *(each.filled_from(key) for each in cuts)]
    treaties = [each for each in settings.treaties if any(map(each.covers, keys))]
    # An allocation that names a derived segment needs the claims of whatever that is made from.
    allocated = [e.by for e in settings.allocations if settings.derived or settings.covers(e, key)]
    if not (cuts or allocated or any(e.is_excess or e.expense == "excluded" for e in treaties)):
        return None
    conditions = [each for entry in cuts for each in conditions_of(entry)]
    names = {name for each in conditions for name in each} | {e.event for e in treaties if e.event}
    return WantedClaims(
        sorted(names.union(*allocated) - {CLAIM_ID}),
        sorted({value for each in conditions for value in each.get(CLAIM_ID, ())}),
        min((each.band[0] for each in treaties if each.kind == "per_claim"), default=None),
    )


def _share(part: pl.DataFrame, whole: pl.DataFrame) -> float:
    """Return one's losses over the other's, in the cells that both have."""
    both = part.filter(IN_A_LISTING).join(whole, ["measure", *CELL])
    return float(divide(float(both["value"].sum()), float(both["value_right"].abs().sum())))
