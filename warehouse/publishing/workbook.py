"""The exhibits in `sql/exhibits`, as a formatted workbook."""

import re
from collections.abc import Collection
from datetime import date
from pathlib import Path
from typing import Any

import duckdb
import xlsxwriter

from warehouse.errors import ReservingError
from warehouse.location import EXPORT_MARK
from warehouse.publishing.files import replacing
from warehouse.publishing.mart import company_code, published, run_label, valued_run
from warehouse.publishing.overwriting import refuse_overwriting
from warehouse.publishing.workings import company_workings, write_workings
from warehouse.sql_files import sql_files

HEADER_ROW = 3
MOST_ROWS = 1_048_576 - HEADER_ROW - 1
_FORMATS = {  # by column name; the first that matches
    r"(^|_)year$|_id$|^number$|months$": "0",
    r"probability|percentile|loss_ratio|coverage|above|^bias|weight|credibility": "0.0%",
    r"level|^ratio|relative": "0.0%",
    r"slope|intercept": "0.0000",
    r"factor|to_ultimate|over_actual|(^|_)q($|_)|^ks|crps|correlation|frequency": "0.0000",
}


def export_workbook(
    database: Path,
    path: Path,
    sources: Collection[Path] = (),
    run_id: int | None = None,
    company: str | None = None,
) -> None:
    """The workings of each segment are added if the workbook is of one company."""
    with published(database, run_id) as connection:
        refuse_overwriting(path, "workbook", connection, sources)
        code, run = company_code(connection, company), valued_run(connection, run_id)
        about = f"{run_label(run)}. " if run else ""
        about += "Amounts are in the input's units."
        with (
            replacing([path]) as [draft],
            draft.open("wb") as file,
            xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": draft.parent}) as book,
        ):
            book.set_properties({"comments": EXPORT_MARK})
            for exhibit in sql_files("exhibits"):
                names, rows = _exhibit(connection, exhibit.text, code)
                title = exhibit.entries["@sheet"]
                if len(rows) > MOST_ROWS:
                    raise ReservingError(
                        f'The exhibit "{title}" has {len(rows):,} rows, more than Excel holds. '
                        "Export to Parquet or PostgreSQL."
                    )
                if rows:
                    _write_sheet(book, title, f"{exhibit.description} {about}", names, rows)
                    _close_last_sheet(book)
            for segment in company_workings(connection, run["run_id"], code) if run else ():
                write_workings(book, segment, about)
                _close_last_sheet(book)


def _close_last_sheet(book: Any) -> None:
    """XlsxWriter keeps a scratch file open for each sheet, and macOS usually allows only 256.

    It has no public way to close one, but it reopens each in turn when it saves the workbook.
    """
    book.worksheets()[-1]._opt_close()


def _exhibit(
    connection: duckdb.DuckDBPyConnection, query: str, company: str | None
) -> tuple[list[str], list[tuple[Any, ...]]]:
    """For one company: its rows, those that are for all, and the groups that are wholly its own."""
    result = connection.execute(query)
    names, rows = [column[0] for column in result.description], result.fetchall()
    if company is not None and "company" in names:
        rows = [row for row in rows if row[names.index("company")] in (company, None)]
    elif company is not None and "group_name" in names:
        others = "select group_name from mart.group_members where company <> ?"
        mixed = {name for (name,) in connection.execute(others, [company]).fetchall()}
        rows = [row for row in rows if row[names.index("group_name")] not in mixed]
    return names, rows


def _write_sheet(
    book: Any, title: str, about: str, names: list[str], rows: list[tuple[Any, ...]]
) -> None:
    sheet = book.add_worksheet(title)
    sheet.write_string(
        0, 0, title, book.add_format({"bold": True, "font_size": 14, "font_color": "#17324d"})
    )
    sheet.write_string(1, 0, about, book.add_format({"italic": True, "font_color": "#5b6770"}))
    heading = {
        "bold": True,
        "font_color": "white",
        "bg_color": "#17324d",
        "text_wrap": True,
        "valign": "top",
    }
    formats = []
    for at, (name, values) in enumerate(zip(names, zip(*rows, strict=True), strict=True)):
        style, width = _style(name, [value for value in values if value is not None])
        formats.append(book.add_format({"num_format": style}))
        sheet.set_column(at, at, width)
        label = re.sub(
            r"^p(\d+)_?(\d?)$", lambda m: f"{m[1]}{'.' * bool(m[2])}{m[2]}%", name
        ).replace("_", " ")
        sheet.write_string(HEADER_ROW, at, label.capitalize(), book.add_format(heading))
    for number, row in enumerate(rows, HEADER_ROW + 1):
        for at, value in enumerate(row):
            if isinstance(value, str):  # write() would take "=1+1" for a formula
                sheet.write_string(number, at, value)
            elif value is not None:
                sheet.write(number, at, value, formats[at])
    sheet.freeze_panes(HEADER_ROW + 1, 0)
    sheet.autofilter(HEADER_ROW, 0, HEADER_ROW + len(rows), len(names) - 1)
    sheet.repeat_rows(HEADER_ROW)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _style(name: str, values: list[Any]) -> tuple[str, int]:
    """A column's number format and width."""
    if not values or isinstance(values[0], str):
        return "@", min(max([len(name), *map(len, values)]) + 3, 90)
    if isinstance(values[0], date):
        return "yyyy-mm-dd", 13
    named = next((style for pattern, style in _FORMATS.items() if re.search(pattern, name)), None)
    small = isinstance(values[0], float) and max(map(abs, values)) < 1000
    return named or ("#,##0.00;(#,##0.00)" if small else "#,##0;(#,##0)"), 15
