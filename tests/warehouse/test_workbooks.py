"""Workbooks in ods and xlsb, written here from their specifications (OpenDocument and MS-XLSB)."""

import io
import struct
import zipfile
from datetime import date

import pytest

from tests.warehouse.test_reading import CELLS, WIDE, cells
from warehouse.errors import ReservingError

ROWS = [[int(e) if e.isdigit() else e for e in line.split(",")] for line in WIDE.splitlines()]
ERROR, UNCALCULATED = "#DIV/0!", "=[.B2]*2"


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def ods_cell(value):
    if value == "":
        return "<table:table-cell/>"
    if value == UNCALCULATED:
        return f'<table:table-cell table:formula="of:{value}"/>'
    if value == ERROR:  # as LibreOffice writes it
        kind = 'table:formula="of:=1/0" office:value-type="string" office:string-value=""'
    elif isinstance(value, date):
        kind = f'office:value-type="date" office:date-value="{value}"'
    elif isinstance(value, int):
        kind = f'table:formula="of:={value}" office:value-type="float" office:value="{value}"'
    else:
        kind = 'office:value-type="string"'
    return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"


def ods(rows, after=""):
    """The rows start at B3, blanks are repeated to the sheet's edges, and a copy is hidden."""
    blank = '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
    gap = '<table:table-row table:number-rows-repeated="{}">' + blank
    body = "".join(f"<table:table-row>{''.join(map(ods_cell, ['', *e]))}{blank}" for e in rows)
    body = gap.format(2) + body + gap.format(1_000_000) + after
    content = (
        '<office:document-content><office:automatic-styles><style:style style:name="off" '
        'style:family="table"><style:table-properties table:display="false"/></style:style>'
        "</office:automatic-styles><office:body><office:spreadsheet>"
        f'<table:table table:name="Paid">{body}</table:table>'
        f'<table:table table:name="Reported" table:style-name="off">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


def record(kind, body=b""):
    def short(number):
        return bytes([number] if number < 128 else [number % 128 + 128, number // 128])

    return short(kind) + short(len(body)) + body


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb_cell(column, value):
    place = struct.pack("<II", column, 0)
    if value == ERROR:
        return record(11, place + b"\x07" + bytes(10))  # BrtFmlaError
    if isinstance(value, int):
        return record(5, place + struct.pack("<d", value))  # BrtCellReal
    return record(6, place + wide(value)) if value else record(1, place)  # BrtCellSt or Blank


def xlsb(rows):
    """The rows start at B3 under a long title, and a copy is hidden."""
    page = record(129) + record(148, struct.pack("<4I", 0, 9, 0, 9)) + record(145)
    for number, row in enumerate([["An exhibit " * 9], [], *rows]):
        page += record(0, struct.pack("<I", number) + bytes(13))  # BrtRowHdr
        page += b"".join(xlsb_cell(at, value) for at, value in enumerate(row, 1))
    sheets = b"".join(
        record(156, struct.pack("<II", hidden, hidden + 1) + wide("r1") + wide(name))
        for hidden, name in enumerate(["Paid", "Reported"])
    )
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    links = '<Relationships><Relationship Id="r1" Type="{}" Target="{}"/></Relationships>'
    return zipped(
        {
            "_rels/.rels": links.format(f"{kind}/officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": record(131) + record(143) + sheets + record(144) + record(132),
            "xl/_rels/workbook.bin.rels": links.format(f"{kind}/worksheet", "worksheets/s.bin"),
            "xl/worksheets/s.bin": page + record(146) + record(130),
        }
    )


@pytest.mark.parametrize("book", [ods, xlsb])
def test_visible_sheets_are_read_and_a_range_is_as_the_user_sees_it(read, book):
    for options in ({}, {"range": "Paid!B3:E6"}):
        reading = read(book(ROWS), **options)
        assert cells(reading) == CELLS and set(reading.cells["measure"]) == {"paid"}
    assert set(read(book(ROWS), sheet="reported").cells["measure"]) == {"reported"}


@pytest.mark.parametrize(("book", "cell"), [(ods, ERROR), (ods, UNCALCULATED), (xlsb, ERROR)])
def test_an_error_or_an_uncalculated_formula_is_no_blank(read, book, cell):
    rows = [[cell if value == 170 else value for value in row] for row in ROWS]
    with pytest.raises(ReservingError, match=r'sheet "Paid", row 5: "[#=].* is not a number'):
        read(book(rows))


def test_dates_in_an_ods_are_dates(read):
    rows = [["origin", "valuation", "paid"], [2023, date(2024, 12, 31), 7]]
    assert read(ods(rows)).cells.select("age_months", "value").rows() == [(24, 7)]


def test_a_stray_cell_or_a_damaged_workbook_is_refused(read):
    with pytest.raises(ReservingError, match="rows below the rest"):
        read(ods(ROWS, after=f"<table:table-row>{ods_cell(1)}</table:table-row>"))
    for content in (xlsb(ROWS)[:-40], zipped({"content.xml": b"\x8f encrypted"})):
        with pytest.raises(ReservingError, match=r"damaged.*password"):
            read(content)
