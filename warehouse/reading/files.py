"""Opens a file or frame as sheets. A file's kind is told from its bytes, not from its name."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import polars as pl

from warehouse.errors import ReservingError, suggestion
from warehouse.reading.options import LoadOptions
from warehouse.reading.sheet import ROW, Sheet, cell_text
from warehouse.reading.text import read_text

MOST_BYTES = 4 * 2**30
MOST_WORKBOOK_BYTES = 2**29  # unzipped
_UNCALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f>[^<]*</f>(<v ?/>|<v></v>|</c>)')

Rows = dict[int, list[str]]


def open_sheets(data: bytes, name: str, options: LoadOptions, notes: list[str]) -> list[Sheet]:
    if not data or data.isspace():
        raise ReservingError(f"{name} is empty. Export it again.")
    if not data.startswith((b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        sheets = [read_text(data, name, options.encoding, notes)]
    else:
        try:
            sheets = _binary_sheets(data, name, options.sheet)
        except (ReservingError, MemoryError):
            raise
        except Exception as error:  # each library has its own many ways to meet a damaged file
            raise ReservingError(
                f"{name} cannot be read: it is damaged, cut short or protected by a password "
                f"({type(error).__name__}). Save it again as xlsx, CSV or Parquet."
            ) from error
    if options.sheet is None:
        return sheets
    names = [sheet.name for sheet in sheets if sheet.name]
    chosen = [sheet for sheet in sheets if sheet.name.casefold() == options.sheet.casefold()]
    if not chosen:
        raise ReservingError(
            f'{name} has no sheet "{options.sheet}". {suggestion(options.sheet, names)}'
        )
    return chosen


def _binary_sheets(data: bytes, name: str, wanted: str | None) -> list[Sheet]:
    if data.startswith(b"PAR1"):
        return [frame_sheet(pl.read_parquet(data), name)]
    pages = _xlsx(data, name) if data.startswith(b"PK") else _xls(data)
    return [
        Sheet.of_rows(f'{name}, sheet "{title}", row', rows, title)
        for title, visible, rows in pages
        if visible or wanted
    ]


def _xlsx(data: bytes, name: str) -> Iterator[tuple[str, bool, Rows]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_WORKBOOK_BYTES:
            raise ReservingError(
                f"{name} unzips to over 512 MB, the limit. Save it as CSV or Parquet."
            )
        parts = [part for part in archive.namelist() if "worksheets/" in part]
        uncalculated = any(_UNCALCULATED.search(archive.read(part)) for part in parts)

    def pages(*, results: bool) -> dict[str, tuple[bool, list[tuple[Any, ...]]]]:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)
            for page in book.worksheets:
                page.reset_dimensions()
            return {p.title: (p.sheet_state == "visible", list(p.values)) for p in book.worksheets}

    # A formula that was saved with no result shows as its text, and is not taken for a blank.
    formulas = pages(results=False) if uncalculated else None
    for title, (visible, values) in pages(results=True).items():
        if formulas:
            values = [
                tuple(
                    typed if value is None else value for value, typed in zip(*pair, strict=False)
                )
                for pair in zip(values, formulas[title][1], strict=True)
            ]
        yield title, visible, _numbered(values)


def _xls(data: bytes) -> Iterator[tuple[str, bool, Rows]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return (
            xlrd.error_text_from_code[cell.value]
            if cell.ctype == xlrd.XL_CELL_ERROR
            else cell.value
        )

    for page in book.sheets():
        yield page.name, not page.visibility, _numbered([tuple(map(value, row)) for row in page])


def _numbered(values: list[tuple[Any, ...]]) -> Rows:
    rows = {number: list(map(cell_text, row)) for number, row in enumerate(values, 1)}
    width = max((at + 1 for row in rows.values() for at, cell in enumerate(row) if cell), default=0)
    return {number: (row + [""] * width)[:width] for number, row in rows.items() if any(row)}


def polars_frame(frame: Any) -> pl.DataFrame:
    """A Polars frame as it is, or a pandas one with any meaningful index made a column."""
    if isinstance(frame, pl.LazyFrame):
        return frame.collect()
    if isinstance(frame, pl.DataFrame):
        return frame
    if not type(frame).__module__.startswith("pandas"):
        raise ReservingError(f"Cannot load a {type(frame).__name__}: give a path, or a data frame.")
    counted = frame.index.name is None and str(frame.index.dtype) == "int64" and 0 in frame.index
    frame = frame.reset_index(drop=counted).rename(columns=cell_text)
    loose = [
        name for name, kind in frame.dtypes.items() if str(kind).startswith(("period", "object"))
    ]
    texts = {
        name: frame[name].astype(object).where(frame[name].notna(), None).map(cell_text)
        for name in loose
    }
    return pl.DataFrame(pl.from_pandas(frame.assign(**texts)))


def frame_sheet(frame: pl.DataFrame, name: str) -> Sheet:
    frame = frame.drop([column for column, kind in frame.schema.items() if kind.is_nested()])
    columns = [
        column.cast(pl.Float64) if column.dtype.is_decimal() or column.dtype.is_float() else column
        for column in frame
    ]
    cells = pl.DataFrame([column.alias(str(at)) for at, column in enumerate(columns)])
    cells = cells.with_columns(
        pl.col(pl.Float64).fill_nan(None), pl.col(pl.Categorical, pl.Enum).cast(pl.String)
    )
    numbered = cells.with_row_index(ROW, 1).select(pl.exclude(ROW), ROW)
    return Sheet(f"{name}, row", numbered, header=[cell_text(column) for column in frame.columns])
