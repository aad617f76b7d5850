"""A grid of cells from any kind of file."""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time

import polars as pl

from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.rectangle import Rectangle, letters

MOST_COLUMNS = 5_000
MOST_FIELDS = 200_000_000  # rows times columns
ROW = "row"  # the column that holds each row's number as the user sees it
TOTAL = r"(?i)^\W*(\d\d?\. *)?((grand |sub-? ?)?totals?\b|sum\b|prior\b|all years$)|(&|and) prior"
TOTAL_LINE = r"(?i)^(grand )?total$"

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Sheet:
    """Columns are named "0", "1" and so on. Null is a field that a short line lacks altogether."""

    place: str  # such as `book.xlsx, sheet "Paid", row`
    frame: pl.DataFrame
    name: str = ""
    separator: str | None = None
    header: list[str] = field(default_factory=list)  # of a Parquet file or frame, whose types hold
    caption: str = ""  # the titles just above a --range
    turned_rows: tuple[int, ...] = ()  # if it was turned: the file's row behind each column

    @property
    def is_turned(self) -> bool:
        return bool(self.turned_rows)

    @classmethod
    def of_rows(
        cls, place: str, rows: dict[int, list[str]], name: str = "", separator: str | None = None
    ) -> "Sheet":
        width = max(map(len, rows.values()), default=0)
        columns = {
            str(at): [row[at] if at < len(row) else None for row in rows.values()]
            for at in range(width)
        }
        frame = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
        return cls(
            place, frame.with_columns(pl.Series(ROW, list(rows), pl.UInt32)), name, separator
        )

    def rows(self, most: int | None = None) -> list[Row]:
        """Numbered rows as trimmed text. A typed header is row 0."""
        frame = self.frame if most is None else self.frame.head(most)
        rows = [(row[-1], [cell_text(cell) for cell in row[:-1]]) for row in frame.iter_rows()]
        return [(0, self.header), *rows] if self.header else rows

    def turned(self) -> "Sheet":
        """Rows for columns. A blank row stays as a blank column, since it may part two blocks."""
        refuse_past_limits(self.place, self.frame.width, self.frame.height)
        rows: list[Row] = []
        for number, cells in self.rows():
            if rows and number > rows[-1][0] + 1:
                rows.append((number - 1, [""] * len(cells)))
            rows.append((number, cells))
        columns = zip(*(cells for _, cells in rows), strict=True)
        numbered = {at: list(cells) for at, cells in enumerate(columns, 1)}
        turned = Sheet.of_rows(f"{self.place.rpartition(' ')[0]} column", numbered, self.name)
        behind = tuple(max(number, 1) for number, _ in rows)
        return replace(turned, separator=self.separator, caption=self.caption, turned_rows=behind)

    def only(self, part: Rectangle | None = None) -> dict[str, object]:
        """The options that choose this sheet, or a part of it."""
        chosen: dict[str, object] = {"sheet": self.name} if self.name else {}
        if part and self.is_turned:
            top, bottom = (self.turned_rows[part.columns[at]] for at in (0, -1))
            part = Rectangle(range(top, bottom + 1), range(part.rows[0] - 1, part.rows[-1]))
            chosen["transposed"] = True
        return chosen | {"range": str(part)} if part else chosen


def refuse_past_limits(place: str, row: int, width: int) -> None:
    """Called as the rows come, so that a huge sheet is refused before it is held."""
    if width > MOST_COLUMNS or row * width > MOST_FIELDS:
        raise Refusal(
            f"{place} {row}: {width:,} columns is past the limit of {MOST_COLUMNS:,} columns or "
            f"{MOST_FIELDS:,} cells.",
            Cure({"range": f"A:{letters(51)}"}, "(or other columns) to read a part"),
        )


def cell_place(place: str, row: int, value: str, header: str) -> str:
    shown = value.removesuffix("e0") if len(value) <= 60 else f"{value[:57]}..."
    shown = "".join(char if char.isprintable() else "?" for char in shown)
    cell = f'"{shown}"' if shown else "the empty cell"
    return f'{place} {row}: {cell} in column "{header}"' if header else f"{place} {row}: {cell}"


def is_amount(cell: str) -> bool:
    """A number, however it is dressed; or a formula that should have given one."""
    return bool(re.fullmatch(r"[^a-zA-Z\d]*\d[^a-zA-Z/-]*(-|[eE][-+]?\d+)?|=.+", cell))


def size_of(cell: str) -> float:
    """Return a number's size, near enough to recognise it or to rank it by."""
    digits = re.search(r"\d+(\.\d+)?", re.sub(r"[, ](?=\d{3}\b)", "", cell).replace(",", "."))
    return float(digits[0][:18]) if digits else 0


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
