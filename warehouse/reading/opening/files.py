"""Opens a file or frame as sheets. A file's kind is told from its bytes, not from its name."""

import io
from dataclasses import replace
from typing import Any

import polars as pl

from warehouse.errors import ReservingError
from warehouse.reading.context import Context
from warehouse.reading.opening.text import read_text
from warehouse.reading.opening.workbooks import read_workbook
from warehouse.reading.rectangle import Rectangle
from warehouse.reading.sheet import ROW, Sheet, cell_text, is_amount, refuse_past_limits

MOST_BYTES = 4 * 2**30
CAPTION_ROWS = 4


def open_sheets(content: bytes | pl.DataFrame, context: Context) -> list[Sheet]:
    """The part of the content that the options choose, turned if they say so."""
    options, wanted = context.options, Rectangle.of(context.options.range)
    if isinstance(content, pl.DataFrame):
        sheets = [frame_sheet(content, context.name)]
    else:
        sheets = _sheets(content, wanted, context)
    if (title := wanted.sheet or options.sheet) and not sheets[0].name:
        raise ReservingError(f'{context.name} has no sheet "{title}": it is no workbook.')
    if options.range:
        sheets = [_within(sheet, wanted) for sheet in sheets]
    return [sheet.turned() for sheet in sheets] if options.transposed else sheets


def _sheets(data: bytes, wanted: Rectangle, context: Context) -> list[Sheet]:
    if not data or data.isspace():
        raise ReservingError(f"{context.name} is empty. Export it again.")
    if not data.startswith((b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return [read_text(data, wanted, context)]
    try:
        if data.startswith(b"PAR1"):
            return [_parquet(data, context.name)]
        return read_workbook(data, wanted, context)
    except (ReservingError, MemoryError):
        raise
    except Exception as error:  # each library has its own many ways to meet a damaged file
        raise ReservingError(
            f"{context.name} cannot be read: it is damaged, too large, protected by a password or "
            f"of another kind ({type(error).__name__}). Save it again as xlsx, CSV or Parquet."
        ) from error


def _parquet(data: bytes, name: str) -> Sheet:
    scan = pl.scan_parquet(io.BytesIO(data))
    height, width = scan.select(pl.len()).collect().item(), len(scan.collect_schema())
    refuse_past_limits(f"{name}, row", height, width)
    return frame_sheet(scan.collect(), name)


def _within(sheet: Sheet, wanted: Rectangle) -> Sheet:
    """Columns to the left are emptied, not dropped, so that each keeps its letter."""
    first = wanted.columns[0]
    kept = [name for name in sheet.frame.columns[:-1] if int(name) <= wanted.columns[-1]]
    frame = sheet.frame.select(
        *(pl.lit("").alias(name) if int(name) < first else name for name in kept), ROW
    )
    above = replace(sheet, frame=frame.filter(pl.col(ROW) < wanted.rows[0]).tail(CAPTION_ROWS))
    titles: list[str] = []
    for _, cells in above.rows():
        is_title = not any(map(is_amount, cells))
        titles = [*titles, " ".join(filter(None, cells))] if is_title else []
    return replace(
        sheet,
        frame=frame.filter(pl.col(ROW).is_between(wanted.rows[0], wanted.rows[-1])),
        header=[name * (at >= first) for at, name in enumerate(sheet.header[: len(kept)])],
        caption=" | ".join(filter(None, titles)),
    )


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
