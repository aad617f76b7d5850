"""A grid of cells from any kind of file, and the table found in it."""

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import date, datetime, time

import polars as pl

from warehouse.errors import ReservingError

MOST_COLUMNS = 5_000
ROW = "row"  # the column that holds each row's number as the user sees it


@dataclass(frozen=True)
class Sheet:
    """Columns are named "0", "1" and so on. Null is a field that a short line lacks altogether."""

    place: str  # such as `book.xlsx, sheet "Paid", row`
    frame: pl.DataFrame
    name: str = ""
    separator: str | None = None
    header: list[str] = field(default_factory=list)  # of a Parquet file or frame, whose types hold

    @classmethod
    def of_rows(
        cls, place: str, rows: dict[int, list[str]], name: str = "", separator: str | None = None
    ) -> "Sheet":
        width = max(map(len, rows.values()), default=0)
        if width > MOST_COLUMNS:
            raise ReservingError(
                f"{place} {max(rows, key=lambda number: len(rows[number]))}: {width:,} columns is "
                f"past the limit of {MOST_COLUMNS:,}. Save the data as a long table."
            )
        columns = {
            str(at): [row[at] if at < len(row) else None for row in rows.values()]
            for at in range(width)
        }
        frame = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
        return cls(
            place, frame.with_columns(pl.Series(ROW, list(rows), pl.UInt32)), name, separator
        )

    def rows(self, most: int | None = None) -> list[tuple[int, list[str]]]:
        """Numbered rows as trimmed text. A typed header is row 0."""
        frame = self.frame if most is None else self.frame.head(most)
        rows = [(row[-1], [cell_text(cell) for cell in row[:-1]]) for row in frame.iter_rows()]
        return [(0, self.header), *rows] if self.header else rows


def cell_text(cell: object) -> str:
    """A fraction gets an exponent, so that no one takes its point for a thousands mark."""
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, float):
        text = repr(cell)
        return str(int(cell)) if cell.is_integer() else text if "e" in text else f"{text}e0"
    if isinstance(cell, datetime) and cell.time() == time():
        cell = cell.date()
    return cell.isoformat() if isinstance(cell, date) else tidy(str(cell))


def tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).replace("\ufeff", "").split())


def plain_number(label: str) -> str:
    """2021.0, 2.021E+03 and 2,021 as 2021; any other label with its letters in their plain form."""
    text = unicodedata.normalize("NFKC", label)
    if re.fullmatch(r"[12][,. ]\d{3}", text):
        return text[0] + text[2:]
    if re.fullmatch(r"\d+([.,]0+|([.,]\d+)?[eE]\+\d\d?)", text):
        number = float(text.replace(",", "."))
        return str(int(number)) if number.is_integer() else text
    return text


def as_text(column: pl.Series) -> pl.Series:
    """`cell_text` of each value, worked out once for each distinct one."""
    if column.dtype == pl.Null:
        return column.cast(pl.String).fill_null("")
    distinct = column.drop_nulls().unique()
    texts = pl.Series([cell_text(value) for value in distinct], dtype=pl.String)
    if column.dtype == pl.String and texts.equals(distinct):
        return column.fill_null("")
    return column.replace_strict(distinct, texts, default="", return_dtype=pl.String)
