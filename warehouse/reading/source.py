"""Reads one file or frame, whatever its layout."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from warehouse.bundled import BUNDLED, STATEMENT_DATE, bundled_path, bundled_table
from warehouse.errors import ReservingError
from warehouse.reading.advice import as_flags
from warehouse.reading.block import IS_LOSS, SEGMENT
from warehouse.reading.cells import COLUMNS, read_cells
from warehouse.reading.context import Context
from warehouse.reading.layouts import find_all
from warehouse.reading.ledger import read_ledger
from warehouse.reading.naming.listed_sheets import gathered
from warehouse.reading.naming.listing import Listing
from warehouse.reading.opening.files import MOST_BYTES, frame_sheet, open_sheets, polars_frame
from warehouse.reading.options import Kind, LoadOptions
from warehouse.reading.sheet import ROW, Sheet

POLICY_PERIOD = re.compile(r"(?i)policy|underw|(?<![a-z])(u/?wy?|uy|py|yoa)(?![a-z])|of account")


@dataclass(frozen=True)
class Reading:
    kind: Kind
    dataset: str
    cells: pl.DataFrame | None = None
    listings: list[Listing] = field(default_factory=list)
    statement_date: date | None = None  # a CAS file's later cells are outcomes
    notes: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)  # as in Context
    warnings: list[str] = field(default_factory=list)
    policy_header: str | None = None  # of origins that are policy or underwriting periods
    parts: pl.DataFrame | None = None  # the rows behind the cells, if columns are kept
    currencies: dict[tuple[str | None, str | None], str] = field(default_factory=dict)
    ledger: pl.DataFrame | None = None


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

    @property
    def size(self) -> int:
        content = self.content
        return (
            content.stat().st_size if isinstance(content, Path) else int(content.estimated_size())
        )

    def spelt(self, options: Mapping[str, Any]) -> str:
        return as_flags(options)

    def read(self) -> Reading:
        if self.name == BUNDLED:
            return _bundled(self.options)
        is_file = isinstance(self.content, Path)
        context = Context(self.name, Path(self.name).stem * is_file, self.options)
        content = self.content.read_bytes() if isinstance(self.content, Path) else self.content
        sheets = open_sheets(content, context)
        del content
        try:
            return _reading(sheets, context)
        except ReservingError as error:
            if not _blames_formulas(error, sheets):
                raise
            raise ReservingError(
                f"{str(error).partition('. ')[0]}. The workbook's formulas were never calculated: "
                "open it in a spreadsheet, recalculate and save."
            ) from None


def _reading(sheets: list[Sheet], context: Context) -> Reading:
    if context.options.kind == "ledger":
        ledger, dataset = read_ledger(sheets, context), context.options.dataset or "default"
        return Reading("ledger", dataset, notes=context.notes, used=context.used, ledger=ledger)
    found = find_all(sheets, context)
    stated, listings = found.statement_date, gathered(found.listings, context)
    cells, parts = None, None
    if found.blocks:
        cells, parts = read_cells(found.blocks, context, has_outcomes=bool(stated))
    if cells is not None:
        listings = [_beside_triangles(listing, cells, context) for listing in listings]
    is_statement = any(block.is_statement for block in found.blocks)
    kind: Kind = "claims" if listings else "schedule-p" if is_statement else "triangle"
    dataset = context.options.dataset or ("cas" if stated else "default")
    headers = (block.origin_header for block in found.blocks)
    policy = next((each for each in headers if POLICY_PERIOD.search(each)), None)
    return Reading(
        kind,
        dataset,
        cells,
        listings,
        stated,
        context.notes,
        context.used,
        policy_header=policy,
        parts=parts,
        currencies=context.currencies,
    )


def _beside_triangles(listing: Listing, cells: pl.DataFrame, context: Context) -> Listing:
    """Claims on one sheet do not replace their own segment's triangle on another."""
    segments = cells.filter(IS_LOSS).select(SEGMENT).unique()
    if listing.form == "list" or not listing.rows.join(segments, on=SEGMENT, how="semi").height:
        return listing
    context.note("The file has triangles too, so its claims serve for severity fits alone.")
    return replace(listing, fits_only=True)


def _blames_formulas(error: ReservingError, sheets: list[Sheet]) -> bool:
    """Whether the error quotes a formula, or found no layout on a sheet that has some."""
    if not any(sheet.name for sheet in sheets):
        return False
    is_formula = pl.any_horizontal(pl.exclude(ROW).str.starts_with("=")).any()
    return '"=' in str(error) or (
        "was found" in str(error)
        and any(sheet.frame.height and sheet.frame.select(is_formula).item() for sheet in sheets)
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
    dataset = options.dataset or "cas"
    return Reading("schedule-p", dataset, cells.select(COLUMNS), statement_date=STATEMENT_DATE)
