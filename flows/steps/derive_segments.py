"""Builds the `[[derived]]` segments' triangles, and stages them to be valued like any other."""

from dataclasses import replace

import polars as pl

from analytics.arrays import divide
from flows.settings.model import Settings
from flows.valuation.structure.combining import CELL, Combined, Part, combine
from flows.valuation.structure.counting import Structure
from flows.valuation.structure.recipes import Key, Recipe, recipes
from warehouse import batches, derived
from warehouse.errors import ReservingError
from warehouse.records.batch import LOSSES, Segment
from warehouse.records.results import Results
from warehouse.runs import Run

IS_LOSS = pl.col("measure").is_in(["paid", "reported"])


def derive_segments(run: Run, settings: Settings) -> Structure:
    maker = _Maker(run, settings)
    for number, entry in enumerate(settings.derived, 1):
        for recipe in list(recipes(number, entry, maker.segments)):
            maker.make(number, recipe)
    if pieces := [cells.with_columns(segment_id=key) for key, cells in maker.cells.items()]:
        derived.stage_derived(run, pl.concat(pieces, how="diagonal_relaxed"))
        batches.stage_triangles(run.session)
    run.store(maker.out)
    valued = (
        "select dataset, company, line, segment_id from valuations join core.segments using "
        "(segment_id)"
    )
    ids = {(row[0], row[1], row[2]): row[3] for row in run.session.rows(valued)}
    return Structure(ids, maker.made)


class _Maker:
    def __init__(self, run: Run, settings: Settings) -> None:
        self.session, self.settings, self.out = run.session, settings, Results()
        loaded = derived.loaded_segments(run.session) if settings.derived else []
        self.segments = {segment.key: segment for segment in loaded}
        self.months = derived.origin_months(run.session)
        self.made: dict[Key, Recipe] = {}
        self.cells: dict[int, pl.DataFrame] = {}

    def make(self, number: int, recipe: Recipe) -> None:
        own = [self.segments[key] for key in recipe.parts]
        if recipe.absent and not recipe.entry.missing_as_zero:
            message = (
                f"{recipe.key[2]} is not derived from it, as there is no "
                f"{_name(recipe.absent[0])}. "
                "Load that, or set missing_as_zero."
            )
            self.out.flag(own[0].segment_id, "unaligned_cells", "warning", message)
            return
        if len({self.months[each.segment_id] for each in own}) > 1:
            raise ReservingError(
                f"derived {number}: the origins of {' and '.join(map(_name, recipe.parts))} are of "
                "different lengths. Load them on one grain."
            )
        segment = derived.new_segment(self.session, recipe.key, own[0])
        self.months[segment.segment_id] = self.months[own[0].segment_id]
        self.segments[recipe.key], self.made[recipe.key] = segment, recipe
        parts = self._layers(number, recipe) if recipe.entry.claims else self._parts(recipe)
        units = [self._unit(each) / self._unit(segment) for each in own]
        parts = [part.scaled(units[min(at, len(own) - 1)]) for at, part in enumerate(parts)]
        combined = combine(parts, missing_as_zero=recipe.entry.missing_as_zero)
        if recipe.entry.claims:
            combined = self._with_the_rest(combined, recipe, units[0])
        self._record(segment, recipe, combined)

    def _unit(self, segment: Segment) -> float:
        choices = self.settings.for_segment(*segment.key)
        return choices.amount_unit(is_schedule_p=segment.is_schedule_p)

    def _cells(self, key: Key) -> pl.DataFrame:
        segment_id = self.segments[key].segment_id
        if segment_id in self.cells:
            return self.cells[segment_id]
        return derived.staged_cells(self.session, segment_id)

    def _parts(self, recipe: Recipe) -> list[Part]:
        return [Part(_name(key), sign, self._cells(key)) for key, sign in recipe.parts.items()]

    def _excess(self, recipe: Recipe, retention: float | None) -> pl.DataFrame:
        (key,) = recipe.parts
        if retention is None:
            return self._cells(key)
        return derived.excess_cells(self.session, self.segments[key].segment_id, retention)

    def _layers(self, number: int, recipe: Recipe) -> list[Part]:
        """All above the layer's foot, less all above its top. So large claims alone will do."""
        entry, name = recipe.entry, _name(next(iter(recipe.parts)))
        foot = self._excess(recipe, entry.excess_of)
        top = self._excess(recipe, entry.capped_at) if entry.capped_at else foot
        if top.is_empty() and self._excess(recipe, None).height:
            raise ReservingError(
                f"derived {number}: {name} has no claim listing valued at its triangles' dates. "
                "Load its claims, or its large ones with --fits-only."
            )
        self._check_listing(number, recipe, foot if entry.excess_of else top)
        parts = [Part(name, 1, foot.filter(IS_LOSS)), Part("the listing", -1, top.filter(IS_LOSS))]
        return parts if entry.capped_at else parts[:1]

    def _check_listing(self, number: int, recipe: Recipe, excess: pl.DataFrame) -> None:
        """One that was loaded beside the triangles may be in other units, or stop too high."""
        (key,) = recipe.parts
        if (share := _share(excess, self._cells(key))) > 2:
            raise ReservingError(
                f"derived {number}: the large claims of {_name(key)} come to {share:,.0f} times "
                "its triangles. Load the two in the same units."
            )
        retention = recipe.entry.excess_of or recipe.entry.capped_at or 0
        smallest = derived.smallest_claim(self.session, self.segments[key].segment_id)
        if retention < 0.8 * smallest and _share(self._excess(recipe, 0), self._cells(key)) < 0.99:
            message = (
                f"The listing of {_name(key)} has no claim under {smallest:,.0f}, so it may lack "
                f"some that pass {retention:,.0f}. List them all, or raise the retention."
            )
            self.out.flag(
                self.segments[recipe.key].segment_id, "unaligned_cells", "warning", message
            )

    def _with_the_rest(self, combined: Combined, recipe: Recipe, unit: float) -> Combined:
        """A layer has its source's premium and exposure, and counts the claims that reach it."""
        measure = pl.col("measure")
        volumes = self._excess(recipe, None).filter(measure.is_in(["premium", "exposure"]))
        counts = self._excess(recipe, recipe.entry.excess_of).filter(measure.str.ends_with("count"))
        rest = Part("", 1, pl.concat([volumes, counts], how="vertical_relaxed")).scaled(unit)
        return replace(combined, pieces=[*combined.pieces, rest.cells])

    def _record(self, segment: Segment, recipe: Recipe, combined: Combined) -> None:
        key, entry = segment.segment_id, recipe.entry
        for measure, message in combined.faults:
            self.out.flag(key, "unaligned_cells", "warning", message, measure)
        notes = [
            (None, f"There is no {_name(each)}, so it is taken as zero.") for each in recipe.absent
        ]
        for about, message in [*notes, *combined.assumptions]:
            self.out.flag(key, "derived_assumption", "info", message, about)
        pieces = [cells for cells in combined.pieces if cells.height]
        if any(cells["measure"].is_in(LOSSES).any() for cells in pieces):
            self.cells[key] = pl.concat(pieces, how="diagonal_relaxed")
        else:
            self.out.skip(key, "derived", "its parts have no cell of losses in common at this date")
        self.out.add(
            "derived_parts",
            segment_id=key,
            part_id=[self.segments[each].segment_id for each in recipe.parts],
            sign=list(recipe.parts.values()),
            excess_of=entry.excess_of,
            capped_at=entry.capped_at,
        )


def _share(part: pl.DataFrame, whole: pl.DataFrame) -> float:
    """Over the cells of losses that both have."""
    both = part.filter(IS_LOSS).join(whole, ["measure", *CELL])
    return float(divide(float(both["value"].sum()), float(both["value_right"].abs().sum())))


def _name(key: Key) -> str:
    return "/".join(key)
