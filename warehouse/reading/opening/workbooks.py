"""Excel workbooks, old and new."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from warehouse.errors import ReservingError, suggestion
from warehouse.reading.context import Context
from warehouse.reading.rectangle import Rectangle
from warehouse.reading.sheet import Sheet, cell_text, refuse_past_limits

MOST_UNZIPPED = 2**29
_EMPTY = re.compile(rb'<(\w+:)?c (?=[^>]*\br=")[^>]*(/>|></(\w+:)?c>)')
_FORMULA = re.compile(rb"<c ([^>]*)><f\b[^>]*?(?:/>|>([^<]*)</f>)(?:<v ?/>|<v>([^<]*)</v>)?</c>")

Page = tuple[str, bool, Iterable[Sequence[Any]]]  # its name, whether it is visible, and its rows


def read_workbook(data: bytes, wanted: Rectangle, context: Context) -> list[Sheet]:
    """The sheet that the options name, or else every visible one."""
    title = wanted.sheet or context.options.sheet
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        pages = list(_xlsx(data, context.name) if data.startswith(b"PK") else _xls(data))
        chosen = [
            (name, rows)
            for name, is_visible, rows in pages
            if (name.casefold() == title.casefold() if title else is_visible)
        ]
        if not chosen:
            names = [name for name, _, _ in pages]
            raise ReservingError(
                f'{context.name} has no sheet "{title}". {suggestion(title or "", names)}'
            )
        return [_sheet(context.name, name, rows, wanted) for name, rows in chosen]


def _sheet(file: str, name: str, values: Iterable[Sequence[Any]], wanted: Rectangle) -> Sheet:
    place, rows, width = f'{file}, sheet "{name}", row', {}, 0
    for number, row in enumerate(values, 1):
        if number > wanted.rows[-1]:
            break
        cells = list(map(cell_text, row[: wanted.columns.stop]))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows[number], width = cells, max(width, len(cells))
            refuse_past_limits(place, number, width)
    padded = {number: cells + [""] * (width - len(cells)) for number, cells in rows.items()}
    return Sheet.of_rows(place, padded, name)


def _xlsx(data: bytes, name: str) -> Iterator[Page]:
    import openpyxl

    book = openpyxl.load_workbook(_prepared(data, name), read_only=True, data_only=True)
    for page in book.worksheets:
        page.reset_dimensions()
        yield page.title, page.sheet_state == "visible", page.values


def _prepared(data: bytes, name: str) -> io.BytesIO:
    """The workbook without its empty cells, to the last of which openpyxl would pad each row, and
    with each formula that was never calculated as its own text, so that it is no blank or zero."""
    prepared = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(prepared, "w") as copy:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNZIPPED:
            raise ReservingError(
                f"{name} unzips to over 512 MB, the limit. Save it as CSV or Parquet."
            )
        parts = {part: archive.read(part) for part in archive.namelist()}
        pages = [part for part in parts if "worksheets/" in part and part.endswith(".xml")]
        results = {found[3] for page in pages for found in _FORMULA.finditer(parts[page])}
        # A program that cannot calculate writes 0 for every result, and asks Excel to do it.
        are_stand_ins = results <= {None, b"", b"0"} and b"fullCalcOnLoad" in parts.get(
            "xl/workbook.xml", b""
        )
        for part, content in parts.items():
            if part in pages:
                content = _EMPTY.sub(b"", content)
                content = _FORMULA.sub(lambda found: _shown(found, are_stand_ins), content)
            copy.writestr(part, content)
    return prepared


def _shown(formula: re.Match[bytes], are_stand_ins: bool) -> bytes:
    attributes, text, result = formula.groups()
    if (result and not are_stand_ins) or (not result and b't="str"' in attributes):
        return formula[0]
    shown = text or b"a shared formula"
    kept = re.sub(rb'\bt="\w+"', b"", attributes)
    return b'<c %s t="inlineStr"><is><t>=%s</t></is></c>' % (kept, shown)


def _xls(data: bytes) -> Iterator[Page]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        is_error = cell.ctype == xlrd.XL_CELL_ERROR
        return xlrd.error_text_from_code[cell.value] if is_error else cell.value

    for page in book.sheets():
        yield page.name, not page.visibility, (tuple(map(value, row)) for row in page)
