"""Opens workbooks, in such a way that no error or uncalculated formula passes for a blank.

Calamine reads only ods and xlsb. It blanks errors, and holds each sheet whole whatever the range.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from warehouse.errors import ReservingError, suggestion
from warehouse.reading.context import Context
from warehouse.reading.rectangle import Rectangle
from warehouse.reading.sheet import Sheet, cell_text, refuse_past_limits

MOST_UNZIPPED = 2**29
_EMPTY = re.compile(rb'<(\w+:)?c (?=[^>]*\br=")[^>]*(/>|></(\w+:)?c>)')
_FORMULA = re.compile(rb"<c ([^>]*)><f\b[^>]*?(?:/>|>([^<]*)</f>)(?:<v ?/>|<v>([^<]*)</v>)?</c>")
_ODS_FORMULA = re.compile(
    rb'(?s)<table:table-cell ([^>]*table:formula="(?:\w+:)?=?([^"]*)"[^>]*?)'
    rb"(?:/>|>(.*?)</table:table-cell>)"
)
_ODS_STRAY = re.compile(rb'(?s)rows-repeated="\d{6,}"(?:(?!</table:table>).)*?office:value-type')
# Kinds of record in [MS-XLSB]: BrtCellError and BrtFmlaError, and then BrtCellSt.
XLSB_ERRORS, XLSB_TEXT = (3, 11), 6
_XLSB_HEAD = re.compile(rb"([\x80-\xff]?[\0-\x7f])([\x80-\xff]{0,3}[\0-\x7f])")  # kind and size

Page = tuple[str, bool, Iterable[Sequence[Any]]]  # its name, whether it is visible, and its rows


def read_workbook(data: bytes, wanted: Rectangle, context: Context) -> list[Sheet]:
    """The sheet that the options name, or else every visible one."""
    title = wanted.sheet or context.options.sheet
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        pages = list(_zipped(data, context.name) if data.startswith(b"PK") else _xls(data))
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


def _zipped(data: bytes, name: str) -> Iterator[Page]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNZIPPED:
            raise ReservingError(
                f"{name} unzips to over 512 MB, the limit. Save it as CSV or Parquet."
            )
        parts = {part: archive.read(part) for part in archive.namelist()}
    if content := parts.get("content.xml"):
        if _ODS_STRAY.search(content):
            raise ReservingError(f"{name} has a cell 100,000 rows below the rest. Delete it.")
        return _calamine(parts | {"content.xml": _ODS_FORMULA.sub(_ods_shown, content)})
    pages = [part for part in parts if re.search(r"worksheets/[^/]*\.(xml|bin)$", part)]
    if "xl/workbook.bin" in parts:
        return _calamine(parts | {page: b"".join(_xlsb_shown(parts[page])) for page in pages})
    return _xlsx(parts, pages)


def _archive(parts: dict[str, bytes]) -> io.BytesIO:
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for part, content in parts.items():
            archive.writestr(part, content)
    return io.BytesIO(file.getvalue())


def _calamine(parts: dict[str, bytes]) -> Iterator[Page]:
    book = CalamineWorkbook.from_filelike(_archive(parts))

    def rows(name: str) -> Iterator[Sequence[Any]]:
        yield from book.get_sheet_by_name(name).to_python(skip_empty_area=False)

    for page in book.sheets_metadata:
        if page.typ == SheetTypeEnum.WorkSheet:
            yield page.name, page.visible == SheetVisibleEnum.Visible, rows(page.name)


def _ods_shown(cell: re.Match[bytes]) -> bytes:
    """Return a formula's cell as text, if its result is an error or is missing."""
    attributes, formula, content = cell.groups(b"")
    error = re.search(rb"<text:p>(#[A-Z][^<]*|Err:\d+)<", content)
    if not error and (b"<text:p" in content or re.search(rb'value="(?!0?")', attributes)):
        return cell[0]
    kept = b"".join(re.findall(rb'table:number-columns-repeated="\d+"', attributes))
    shown = error[1] if error else b"=" + formula
    return b'<table:table-cell %s office:string-value="%s"></table:table-cell>' % (kept, shown)


def _xlsb_shown(page: bytes) -> Iterator[bytes]:
    """Yield a sheet's records, with each error as text. A cell's first 8 bytes place it."""
    from xlrd import error_text_from_code

    end = 0
    while head := _XLSB_HEAD.match(page, end):
        end = head.end() + sum((byte & 127) << 7 * at for at, byte in enumerate(head[2]))
        if head[1][0] in XLSB_ERRORS:
            text = error_text_from_code.get(page[head.end() + 8], "#ERROR")
            cell = page[head.end() : head.end() + 8] + len(text).to_bytes(4, "little")
            yield bytes([XLSB_TEXT, len(cell) + 2 * len(text)]) + cell + text.encode("utf-16-le")
        else:
            yield page[head.start() : end]


def _xlsx(parts: dict[str, bytes], pages: list[str]) -> Iterator[Page]:
    """Empty cells are dropped, since openpyxl would pad each row to the last of them."""
    import openpyxl

    results = {found[3] for page in pages for found in _FORMULA.finditer(parts[page])}
    # A program that cannot calculate writes 0 for every result, and asks Excel to do it.
    is_asked = b"fullCalcOnLoad" in parts.get("xl/workbook.xml", b"")
    are_stand_ins = is_asked and results <= {None, b"", b"0"}
    for page in pages:
        content = _EMPTY.sub(b"", parts[page])
        parts[page] = _FORMULA.sub(lambda found: _xlsx_shown(found, are_stand_ins), content)
    for sheet in openpyxl.load_workbook(_archive(parts), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()
        yield sheet.title, sheet.sheet_state == "visible", sheet.values


def _xlsx_shown(formula: re.Match[bytes], are_stand_ins: bool) -> bytes:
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
