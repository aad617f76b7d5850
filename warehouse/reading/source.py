"""Reads one file or frame, whatever its layout."""

import hashlib
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from warehouse.bundled import BUNDLED, STATEMENT_DATE, bundled_path, bundled_table
from warehouse.errors import ReservingError
from warehouse.reading import statement
from warehouse.reading.block import Block
from warehouse.reading.cas import read_cas
from warehouse.reading.cells import COLUMNS, read_cells
from warehouse.reading.files import MOST_BYTES, frame_sheet, open_sheets, polars_frame
from warehouse.reading.listing import Listing, read_listing
from warehouse.reading.long import read_long
from warehouse.reading.options import Kind, LoadOptions
from warehouse.reading.sheet import ROW, Sheet
from warehouse.reading.wide import Part, find_parts, wide_blocks


@dataclass(frozen=True)
class Reading:
    kind: Kind
    dataset: str
    cells: pl.DataFrame | None = None
    listings: list[Listing] = field(default_factory=list)
    statement_date: date | None = None  # a CAS file's later cells are outcomes
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Source:
    name: str
    content: Path | pl.DataFrame
    options: LoadOptions

    @classmethod
    def of(cls, given: Any, options: LoadOptions, project: Path) -> "Source":
        """`given` is a path, a data frame, or the name of the bundled data."""
        if not isinstance(given, str | Path):
            return cls("data frame", polars_frame(given), options)
        if str(given) == BUNDLED:
            return cls(BUNDLED, bundled_path(), options)
        path = Path(given).absolute()
        if not path.is_file():
            raise ReservingError(
                f"{given} is {'a folder' if path.is_dir() else 'not there'}. Give the path of a "
                "file."
            )
        if path.stat().st_size > MOST_BYTES:
            raise ReservingError(f"{given} is over 4 GB, the limit. Split it by segment.")
        inside = path.is_relative_to(project.absolute())
        return cls(
            path.relative_to(project.absolute()).as_posix() if inside else str(given), path, options
        )

    def sha256(self) -> str:
        if isinstance(self.content, pl.DataFrame):
            return hashlib.sha256(
                repr(self.content.columns).encode()
                + frame_sheet(self.content, "").frame.write_csv().encode()
            ).hexdigest()
        with self.content.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def read(self) -> Reading:
        notes: list[str] = []
        if self.name == BUNDLED:
            return _bundled(self.options)
        if isinstance(self.content, pl.DataFrame):
            return _read([frame_sheet(self.content, self.name)], self.name, "", self.options, notes)
        sheets = open_sheets(self.content.read_bytes(), self.name, self.options, notes)
        return _read(sheets, self.name, self.content.stem, self.options, notes)


def _read(
    sheets: list[Sheet], name: str, stem: str, options: LoadOptions, notes: list[str]
) -> Reading:
    blocks, parts, listings, stated = list[Block](), list[Part](), list[Listing](), None
    for sheet in sheets:
        if options.kind in (None, "schedule-p") and (cas := read_cas(sheet, stem, options, notes)):
            blocks.append(cas[0])
            stated, options = (
                cas[1],
                options.model_copy(update={"ages": "lag1", "development_grain": "year"}),
            )
        elif options.kind in (None, "claims") and (listing := read_listing(sheet, options, notes)):
            listings.append(listing)
        elif options.kind == "claims" or not _read_triangles(
            sheet, stem, options, notes, blocks, parts
        ):
            notes.append(f'Sheet "{sheet.name}" was skipped: it holds no table that could be read.')
    blocks += wide_blocks(parts, stem, options, notes)
    if not blocks and not listings:
        raise _nothing_found(name, options)
    kind: Kind = (
        "claims"
        if listings
        else "schedule-p"
        if any(b.is_statement for b in blocks)
        else "triangle"
    )
    cells = read_cells(blocks, options, notes) if blocks else None
    dataset = options.dataset or ("cas" if stated else "default")
    return Reading(kind, dataset, cells, listings, stated, list(dict.fromkeys(notes)))


def _read_triangles(
    sheet: Sheet,
    stem: str,
    options: LoadOptions,
    notes: list[str],
    blocks: list[Block],
    parts: list[Part],
) -> bool:
    premiums = statement.read_premiums(sheet, stem, options)
    long = None if premiums else read_long(sheet, stem, options, notes)
    if long and options.kind == "schedule-p":
        incurred = pl.col("column").str.contains("(?i)incur") & (pl.col("measure") == "reported")
        measure = (
            pl.when(incurred | (pl.col("measure") == "incurred"))
            .then(pl.lit("booked"))
            .otherwise("measure")
        )
        long = replace(long, cells=long.cells.with_columns(measure=measure), is_statement=True)
    found = [] if long else find_parts(sheet, options, notes)
    blocks += filter(None, [premiums, long])
    parts += found
    return bool(premiums or long or found)


def _nothing_found(name: str, options: LoadOptions) -> ReservingError:
    if options.kind == "claims":
        return ReservingError(
            f"{name}: no header names a column of amounts. Name it with --column amount=HEADER."
        )
    return ReservingError(
        f"{name}: no triangle was found. A wide one needs rows of origins under a row of ages or "
        "dates. A "
        "long one needs an origin, an age or valuation, and a measure; name them with --column "
        "origin=HEADER, age=HEADER and paid=HEADER."
    )


def _bundled(options: LoadOptions) -> Reading:
    table = bundled_table()
    for name in ("company", "line"):  # here the options choose a part of the data
        if wanted := getattr(options, name):
            table = table.filter(pl.col(name) == wanted)
            if not table.height:
                raise ReservingError(
                    f'{BUNDLED} has no {name} "{wanted}". Leave out --{name} to load all of it.'
                )
    keys = ["company", "company_name", "line", "origin_year", "age_months"]
    cells = table.unpivot(index=keys, variable_name="measure").with_columns(
        pl.lit(0, pl.UInt32).alias(ROW),
        start=pl.col("origin_year") * 12,
        origin_months=12,
        incremental=False,
        place=pl.lit(BUNDLED),
    )
    cells = cells.filter((pl.col("measure") != "premium") | (pl.col("age_months") == 12))
    return Reading(
        "schedule-p", options.dataset or "cas", cells.select(COLUMNS), statement_date=STATEMENT_DATE
    )
