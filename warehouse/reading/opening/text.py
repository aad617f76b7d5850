"""Delimited text, in whatever encoding and with whatever separator it was saved."""

import codecs
import csv
import io
import re
from dataclasses import dataclass

import polars as pl

from warehouse.errors import ReservingError
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.context import Context
from warehouse.reading.rectangle import Rectangle
from warehouse.reading.sheet import MOST_COLUMNS, ROW, Sheet, refuse_past_limits

LARGE = 8 * 2**20  # bytes from which Polars reads the file, if it can
SAMPLE = 2**16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOTE = re.compile(r"\W*(#|\*|notes?\b|source|total|end\b)", re.IGNORECASE)


@dataclass(frozen=True)
class Decoded:
    text: str
    assumed: bool = False  # the Windows Western code page, which nothing in a file can confirm


def decode(data: bytes, name: str, encoding: str | None) -> Decoded:
    marked = next((found for mark, found in _MARKS if data.startswith(mark)), None)
    if not marked and data[:200].count(0) > len(data[:200]) / 4:
        marked = "utf-16-le" if data[1] == 0 else "utf-16-be"
    try:
        return Decoded(data.decode(marked or encoding or "utf-8"))
    except UnicodeDecodeError as error:
        partly_unicode = not data.decode(errors="ignore").isascii()
        # Western text has lone accented letters; other scripts have runs of them.
        if not (marked or encoding or partly_unicode or re.search(rb"[\x80-\xff]{3}", data)):
            return Decoded(data.decode("cp1252", errors="replace"), assumed=True)
        line = data.count(b"\n", 0, error.start) + 1
        raise Refusal(
            f"{name}, line {line}: this is not {marked or encoding or 'UTF-8'} text.",
            Cure({"encoding": "cp1252"}, "(or its own encoding, such as cp1251 or cp932)"),
        ) from None


def read_text(data: bytes, wanted: Rectangle, context: Context) -> Sheet:
    """Lines after the `wanted` ones and fields to their right may be left unread."""
    name, encoding = context.name, context.options.encoding
    if len(data) > LARGE and encoding is None and (sheet := _read_large(data, name)):
        return sheet
    decoded = decode(data, name, encoding)
    if decoded.assumed:
        context.note(
            "The text is not UTF-8, and was read as Windows-1252; --encoding names another."
        )
    text = decoded.text.rstrip("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ReservingError(
            f"{name}, line {line}: this is not text. Save it as CSV, xlsx or Parquet."
        )
    inside = text[:SAMPLE].splitlines()[wanted.rows[0] - 1 : wanted.rows[-1]]
    separator = _separator("\n".join(inside) if inside else text[:SAMPLE])
    rows = _split(text, separator, name, wanted)
    if not context.options.range:
        _refuse_cut_end(rows, text, name)
        _align_row_names(rows, text)
    return Sheet.of_rows(f"{name}, line", rows, separator=separator)


def _separator(sample: str) -> str:
    """A newline stands for none: the file is a single column."""
    if declared := re.match(r'"?sep=(.)', sample, re.IGNORECASE):
        return declared[1]
    lines = re.sub(r'"[^"]*"', "x", sample).splitlines()
    lines = [line for line in lines if line.strip() and not line.startswith("#")]
    worded = [line for line in lines if re.search(r"[^\W\d]{2}", line)] or lines
    fields = [line.split() for line in lines]
    are_figures = all(re.fullmatch(r"[\d. \t-]+", line) for line in lines[1:])
    # Tabs and spaces together line up a table of figures.
    if (
        are_figures
        and len({*map(len, fields)}) == 1
        and len(fields) > 2
        and len(fields[0]) > lines[0].count("\t") + 1
    ):
        return " "
    for candidate in "\t;|,&":
        headed = any(candidate in line for line in worded) or len(lines) > len(worded) > 1
        if sum(candidate in line for line in lines) * 2 > len(lines) and (
            candidate not in ",&" or headed
        ):
            return candidate
    if max((line.count(",") for line in lines), default=0) > 2:
        return ","
    pairs = sum(
        bool(re.fullmatch(r"\s*\S+\s+(?!\d{3}\b)[\d.,]+\s*|\d{4}\s.*", line)) for line in lines
    )
    spaced = pairs * 2 > len(lines) or any(len(line.split()) > 2 for line in lines[1:])
    return " " if spaced else "\n"


def _split(text: str, separator: str, name: str, wanted: Rectangle) -> dict[int, list[str]]:
    if separator == " ":
        text = "\n".join(line.replace("\t", " ").strip() for line in text.splitlines())
    delimiter = "\x1f" if separator == "\n" else separator
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows, start, width = dict[int, list[str]](), 1, 0
    try:
        for row in reader:
            if start > wanted.rows[-1]:
                return rows
            if row and not re.match(r"#\s|sep=", row[0]):
                rows[start] = row[: wanted.columns.stop]
                width = max(width, len(rows[start]))
                refuse_past_limits(f"{name}, line", start, width)
            start = reader.line_num + 1
    except csv.Error:
        raise _open_quote(name, start) from None
    if rows and text.count('"') % 2:  # an open quotation swallows the rest of the file
        last = max(rows)
        if text.endswith('"' + rows[last][-1]):
            raise _open_quote(name, last)
    return rows


def _align_row_names(rows: dict[int, list[str]], text: str) -> None:
    """R's write.table starts each row with its quoted name, and gives that column no header."""
    header, *body = rows.values() or [[]]
    named = all(line.startswith('"') for line in text[:SAMPLE].splitlines()[:20])
    if named and body and all(len(row) == len(header) + 1 for row in body) and body[0][-1]:
        header.insert(0, "")


def _open_quote(name: str, line: int) -> ReservingError:
    return ReservingError(
        f"{name}, line {line}: a quotation mark is never closed. The file may be cut short; mend "
        "the line or export the file again."
    )


def _refuse_cut_end(rows: dict[int, list[str]], text: str, name: str) -> None:
    """A last line that has no line end, and fewer fields than all the lines just before it."""
    *before, last = list(rows)[-4:] or [0]
    widths = {len(rows[number]) for number in before}
    if text.endswith(("\n", "\r")) or len(before) < 3 or len(widths) > 1 or before[-1] < last - 1:
        return
    if (
        len(rows[last]) < min(widths)
        and "".join(rows[last]).strip()
        and not _NOTE.match(rows[last][0])
    ):
        raise ReservingError(
            f"{name}, line {last}: the file ends after {len(rows[last])} of {min(widths)} fields, "
            "so "
            "it looks cut short. Export it again; if it is whole, end the line with its separators."
        )


def _read_large(data: bytes, name: str) -> Sheet | None:
    """Plain UTF-8 only. None leaves the file to the careful reader, which can say what is wrong."""
    sample = data[: data.rfind(b"\n", 0, SAMPLE) + 1].decode("utf-8-sig", errors="replace")
    separator = _separator(sample)
    if "\0" in sample or separator in " \n" or f'{separator} "' in sample:
        return None
    first = list(csv.reader(io.StringIO(sample, newline=""), delimiter=separator))
    width = max(map(len, first))
    if len(first[0]) < width or width > MOST_COLUMNS:
        return None
    try:
        frame = pl.read_csv(data, has_header=False, separator=separator, infer_schema=False)
    except pl.exceptions.PolarsError:
        return None
    tail = data[-SAMPLE:].decode(errors="replace")
    end = list(csv.reader(tail.splitlines()[-4:], delimiter=separator))
    _refuse_cut_end(dict(enumerate(end, frame.height - 3)), tail, name)
    frame.columns = [str(at) for at in range(frame.width)]
    frame = frame.fill_null("").with_row_index(ROW, 1).select(pl.exclude(ROW), ROW)
    return Sheet(f"{name}, line", frame, separator=separator)
