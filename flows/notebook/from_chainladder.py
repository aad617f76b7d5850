"""Turns a chainladder `Triangle` into a long table, which is then read as any data frame is."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from analytics.arrays import Floats, Ints
from flows.notebook.empty_cells import Axes, with_zeros
from warehouse.errors import ReservingError
from warehouse.periods import GRAINS, month_end, month_number, month_start
from warehouse.reading.context import Context
from warehouse.reading.finding.columns import Columns, columns_of
from warehouse.reading.headers import TRIANGLE
from warehouse.reading.options import SKIP, LoadOptions
from warehouse.reading.source import Reading, Source

ORIGIN, AGE = "origin period", "age in months"  # the long table's own headers
GRAIN_OF_LETTER = {"Y": "year", "S": "half", "Q": "quarter", "M": "month"}
PLACEHOLDERS = ({"Total"}, {"(All)"})  # chainladder's labels for no index, and for a sum over one
NAMING_FIELDS = ("company", "company_name", "line", "currency")
# In the CAS's extract of Schedule P, incurred losses include bulk and IBNR reserves.
SCHEDULE_P_HEADERS = {"IncurLoss", "CumPaidLoss", "BulkLoss"}
ULTIMATE_YEAR = 2261  # in which chainladder dates ultimates, and any slice of a projection
MOST_NAMED = 4  # segments, in a note
MOST_CELLS = 50_000_000  # counting the empty ones, as all are laid out in memory


@dataclass(frozen=True)
class TriangleSource(Source):
    """A source that adds the notes of its conversion to the reader's."""

    notes: tuple[str, ...] = ()

    def read(self) -> Reading:
        reading = super().read()
        return replace(reading, notes=[*self.notes, *reading.notes])

    def spelt(self, options: Mapping[str, Any]) -> str:
        """Spell a cure as the keyword arguments of `Project.load`."""
        plain = {name: str(e) if isinstance(e, date) else e for name, e in options.items()}
        return ", ".join(f"{name}={each!r}".replace("'", '"') for name, each in plain.items())


def is_chainladder_triangle(given: object) -> bool:
    """A program that holds a `Triangle` has imported chainladder, so this never needs to."""
    chainladder = sys.modules.get("chainladder")
    return chainladder is not None and isinstance(given, chainladder.Triangle)


def triangle_source(triangle: Any, options: LoadOptions) -> Source:
    """Return all of a triangle's segments and measures as one source. The triangle is unchanged."""
    _refuse_estimates(triangle, options.valuation)
    names, levels = [str(each) for each in triangle.columns], _index_levels(triangle)
    options = _with_own_facts(_with_mapped_columns(options, names), triangle)
    columns = columns_of([*levels, *names], TRIANGLE, Context("", "", options), by_place=False)
    keys, places, notes = _segments(levels, triangle.shape[0], columns, options)
    if options.kind is None and SCHEDULE_P_HEADERS & set(names):
        options = options.model_copy(update={"kind": "schedule-p"})
        notes.append(
            "The columns are Schedule P's, so amounts are in thousands and incurred losses include "
            'IBNR. Give kind="triangle" if that is not so.'
        )

    values, axes = _added_up(triangle, places), _axes(triangle)
    values[:, :, ~axes.inside] = np.nan
    if np.isnan(values).all():
        raise ReservingError("The triangle has no value other than zero. Check how it was built.")
    fields = {columns.headers[at]: field for field, own in columns.fields.items() for at in own}
    cells, decisions = with_zeros(values, [fields.get(name) for name in names], axes, options)
    notes += [*decisions, *_empty_segments(cells, keys)]

    left_to_do = {
        "kind": options.kind or "triangle",
        "columns": options.columns | {"origin": ORIGIN, "age": AGE},
        "ages": "months",
        # The conversion has carried out the rest, and the reader would call them idle.
        "missing_as_zero": options.missing_as_zero and bool(options.incremental),
        "add_rows": False,
        "ignore": tuple(each for each in options.ignore if each not in levels),
    }
    table = _long_table(cells, keys, names, axes)
    return TriangleSource("data frame", table, options.model_copy(update=left_to_do), tuple(notes))


def _refuse_estimates(triangle: Any, valuation: date | None) -> None:
    """chainladder keeps patterns and projections in the same class as data."""
    cure = "Load the triangle of data that it was made from."
    if triangle.is_pattern:
        raise ReservingError(f"The triangle holds a pattern or link ratios, not amounts. {cure}")
    if triangle.is_ultimate or triangle.valuation_date.year == ULTIMATE_YEAR:
        raise ReservingError(f"The triangle holds ultimates or projected amounts. {cure}")
    # chainladder gives a triangle of data an origin for every period up to its valuation date.
    months = GRAINS[GRAIN_OF_LETTER[triangle.origin_grain]]
    ended = month_end(month_number(triangle.origin[-1].start_time) + months - 1)
    if valuation is None and (latest := triangle.valuation_date.date()) > ended:
        raise ReservingError(
            f"The triangle's last origin ends on {ended}, but its cells run to {latest}, so they "
            f'may be projections. Give valuation="{ended}" to leave the later ones out, or '
            f'valuation="{latest}" if they are all actual values.'
        )


def _axes(triangle: Any) -> Axes:
    starts = np.array([month_number(each.start_time) for each in triangle.origin])[:, None]
    dates = triangle.valuation
    valued = np.asarray(dates.year * 12 + dates.month - 1).reshape(triangle.shape[2:], order="F")
    latest = month_number(triangle.valuation_date)
    # chainladder 0.10.1 can misnumber the ages in grain(..., trailing=True).
    if latest < valued.max() and latest not in valued:
        raise ReservingError(
            f"The triangle is valued at {month_end(latest)}, but none of its ages falls on that "
            "date. Correct its `development`, or load it as it was before its grain was changed."
        )
    return Axes(starts, valued, latest)


def _with_mapped_columns(options: LoadOptions, names: list[str]) -> LoadOptions:
    """A triangle's measures are columns, so `map` may name one as `columns` and `ignore` do."""
    folded = {name.casefold() for name in names}
    own = {label: meaning for label, meaning in options.map.items() if label.casefold() in folded}
    columns = dict(options.columns)
    for label, meaning in own.items():
        if meaning != SKIP and columns.setdefault(meaning, label) != label:
            raise ReservingError(
                f'Both "{columns[meaning]}" and "{label}" are said to be {meaning}. Keep one, or '
                "add them up in the triangle first."
            )
    skipped = [label for label, meaning in own.items() if meaning == SKIP]
    others = {label: meaning for label, meaning in options.map.items() if label not in own}
    changes = {"columns": columns, "ignore": (*options.ignore, *skipped), "map": others}
    return options.model_copy(update=changes)


def _with_own_facts(options: LoadOptions, triangle: Any) -> LoadOptions:
    """Add the triangle's grain, and whether it is incremental unless the user has said."""
    grain, incremental = GRAIN_OF_LETTER[triangle.origin_grain], options.incremental
    if options.grain not in (None, grain):
        raise ReservingError(
            f"The triangle's origins are by {grain}. Leave out grain, or change them first with "
            "the triangle's own grain()."
        )
    if incremental is None and triangle.is_cumulative is not None:
        incremental = not triangle.is_cumulative
    return options.model_copy(update={"grain": grain, "incremental": incremental})


def _index_levels(triangle: Any) -> dict[str, list[str]]:
    """Return the labels of each level of the index, leaving out chainladder's placeholders."""
    levels = {
        str(name): [str(label) for label in labels] for name, labels in triangle.index.items()
    }
    return {name: labels for name, labels in levels.items() if set(labels) not in PLACEHOLDERS}


def _segments(
    levels: dict[str, list[str]], height: int, columns: Columns, options: LoadOptions
) -> tuple[pl.DataFrame, Ints, list[str]]:
    """Return the distinct labels of the levels that are read, each triangle's row, and notes."""
    fields = [*NAMING_FIELDS, *(["measure"] if "value" in columns.fields else [])]
    wanted = {at for field in fields for at in columns.fields.get(field, ())}
    wanted |= set(columns.kept.values())
    read = [name for at, name in enumerate(levels) if at in wanted]
    spare = [name for name in levels if name not in read]
    rows: dict[tuple[str, ...], int] = {}
    labels = (tuple(levels[name][at] for name in read) for at in range(height))
    places = np.array([rows.setdefault(each, len(rows)) for each in labels])
    keys = pl.DataFrame({name: [row[at] for row in rows] for at, name in enumerate(read)})
    if len(rows) == height:
        return keys, places, [f"Index levels not used: {', '.join(spare)}."] if spare else []
    varying = sorted(
        (name for name in spare if len(set(levels[name])) > 1), key=lambda e: len(set(levels[e]))
    )
    if not varying:
        raise ReservingError(
            "The triangle's index repeats a label. Give each of its triangles a label of its own, "
            "or add them up with its groupby()."
        )
    if not options.add_rows:
        raise ReservingError(
            f"The triangles differ by {', '.join(varying)}, and a segment is named by a company "
            f'and a line alone. Give columns={{"line": "{varying[0]}"}} (or "company") to keep '
            "them apart, or add_rows=True to add them up."
        )
    return keys, places, [f"The triangles were added up over {', '.join(varying)}."]


def _added_up(triangle: Any, places: Ints) -> Floats:
    """Return the sum of the triangles at each place, (places, measures, origins, columns).

    A sparse triangle may have a row for each claim, so it is never made dense before it is added.
    """
    shape = (places.max() + 1, *triangle.shape[1:])
    if (size := np.prod(shape)) > MOST_CELLS:
        raise ReservingError(
            f"The triangle has {size:,} cells, and the limit is {MOST_CELLS:,}. Load a few of its "
            "segments at a time, or make it coarser with its grain() or groupby()."
        )
    sums, is_given = np.zeros(shape), np.zeros(shape, dtype=bool)
    for measure, name in enumerate(triangle.columns):
        is_formula = name in triangle.virtual_columns.columns  # it is worked out when asked for
        array, at = (triangle[name].values, 0) if is_formula else (triangle.values, measure)
        if hasattr(array, "coords"):
            own = (array.coords[1] == at) & ~np.isnan(array.data)
            (rows, _, origins, columns), amounts = array.coords[:, own], array.data[own]
        else:
            rows, origins, columns = np.nonzero(~np.isnan(array[:, at]))
            amounts = array[rows, at, origins, columns]
        np.add.at(sums[:, measure], (places[rows], origins, columns), amounts)
        is_given[places[rows], measure, origins, columns] = True
    return np.where(is_given, sums, np.nan)


def _empty_segments(cells: Floats, keys: pl.DataFrame) -> list[str]:
    if not (empty := np.flatnonzero(np.isnan(cells).all(axis=(1, 2, 3))).tolist()):
        return []
    named = ", ".join("/".join(keys.row(at)) for at in empty[:MOST_NAMED])
    more = ", ..." if empty[MOST_NAMED:] else "."
    return [f"Segments with no value were left out, {len(empty):,} in all: {named}{more}"]


def _long_table(cells: Floats, keys: pl.DataFrame, names: list[str], axes: Axes) -> pl.DataFrame:
    """Return a row for each segment, origin and age that has a value, with a column a measure."""
    rows, origins, columns = np.nonzero(~np.isnan(cells).all(axis=1))
    starts = pl.Series([month_start(int(each)) for each in axes.starts[:, 0]])
    return pl.DataFrame(
        [
            *(labels.gather(rows) for labels in keys),
            starts.gather(origins).alias(ORIGIN),
            pl.Series(AGE, axes.ages[origins, columns]),
            *(
                pl.Series(name, cells[rows, at, origins, columns], nan_to_null=True)
                for at, name in enumerate(names)
            ),
        ]
    )
