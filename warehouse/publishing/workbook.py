"""The exhibits in `sql/exhibits`, as a formatted workbook.

In an exhibit's header, `@total` lists the columns to add up, and `@live_<column>` gives a column's
formula. That names other columns in braces, and `{sheet}` is the reserve on the segment's sheet.
"""

import math
import re
from collections.abc import Collection, Mapping
from datetime import date
from pathlib import Path
from typing import Any

import duckdb
from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from warehouse.errors import ReservingError
from warehouse.publishing.files import replacing
from warehouse.publishing.formulas import NOTHING
from warehouse.publishing.mart import company_code, published, run_label, valued_run
from warehouse.publishing.overwriting import refuse_overwriting
from warehouse.publishing.sheets import (
    add_formula_sheet,
    close_last_sheet,
    new_workbook,
    sheet_names,
)
from warehouse.publishing.workings import company_workings
from warehouse.sql_files import SqlFile, sql_files

HEADER_ROW = 3
MOST_ROWS = 1_048_576 - HEADER_ROW - 2
_FORMATS = {  # by column name; the first that matches
    r"(^|_)year$|_id$|^number$|months$": "0",
    r"probability|percentile|loss_ratio|coverage|above|^bias|weight|credibility": "0.0%",
    r"level|^ratio|relative|_rate$(?<!exchange_rate)|^size$|heeded": "0.0%",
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
        about += "Unless it says otherwise, amounts are in the input's units."
        workings = list(company_workings(connection, run["run_id"], code, about)) if run else []
        exhibits = sql_files("exhibits")
        titles = sheet_names([e.name for e in workings], [e.entries["@sheet"] for e in exhibits])
        reserves = {
            each.key: f"'{title}'!{reserve.text}"
            for each, title in zip(workings, titles, strict=True)
            if (reserve := each.layout.reserve) is not NOTHING
        }
        with replacing([path]) as [draft], new_workbook(draft) as book:
            for exhibit in exhibits:
                names, rows = _exhibit(connection, exhibit.text, code)
                if len(rows) > MOST_ROWS:
                    raise ReservingError(
                        f'The exhibit "{exhibit.entries["@sheet"]}" has {len(rows):,} rows, more '
                        "than Excel holds. Export to Parquet or PostgreSQL."
                    )
                if rows:
                    _write_sheet(book, exhibit, about, names, rows, reserves)
                    close_last_sheet(book)
            for each, title in zip(workings, titles, strict=True):
                add_formula_sheet(book, title, each.layout.sheet, marks_values=True)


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
    book: Any,
    exhibit: SqlFile,
    about: str,
    names: list[str],
    rows: list[tuple[Any, ...]],
    reserves: Mapping[tuple[Any, ...], str],
) -> None:
    """`reserves` has the cell of each segment's reserve, on its own sheet."""
    sheet = book.add_worksheet(title := exhibit.entries["@sheet"])
    about = f"{exhibit.description} {about}"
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
        live = _live(exhibit, dict(zip(names, row, strict=True)), number, reserves)
        for at, value in enumerate(row):
            if isinstance(value, str):  # write() would take "=1+1" for a formula
                sheet.write_string(number, at, value)
            elif value is not None and names[at] in live:
                sheet.write_formula(number, at, live[names[at]], formats[at], value)
            elif value is not None:
                sheet.write(number, at, value, formats[at])
    _write_totals(book, sheet, exhibit, dict(zip(names, zip(*rows, strict=True), strict=True)))
    sheet.freeze_panes(HEADER_ROW + 1, 0)
    sheet.autofilter(HEADER_ROW, 0, HEADER_ROW + len(rows), len(names) - 1)
    sheet.repeat_rows(HEADER_ROW)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _live(
    exhibit: SqlFile, row: dict[str, Any], number: int, reserves: Mapping[tuple[Any, ...], str]
) -> dict[str, str]:
    """Return the formulas of a row whose segment has a sheet of its own."""
    own = reserves.get((row.get("dataset"), row.get("company"), row.get("line")))
    formulas = {k[6:]: e for k, e in exhibit.entries.items() if own and k.startswith("@live_")}
    cells = {name: xl_rowcol_to_cell(number, at) for at, name in enumerate(row) if formulas}
    return {name: each.format(sheet=own, **cells) for name, each in formulas.items()}


def _write_totals(
    book: Any, sheet: Any, exhibit: SqlFile, columns: dict[str, tuple[Any, ...]]
) -> None:
    """Datasets may hold the same losses, and currencies do not add, so then there is no total."""
    added = exhibit.entries.get("@total", "").split()
    currency = "total_currency" if "total_currency" in columns else "currency"
    if not added or len(set(zip(columns["dataset"], columns[currency], strict=True))) > 1:
        return
    last = HEADER_ROW + len(columns["dataset"])
    style = book.add_format({"bold": True, "top": 1, "num_format": "#,##0.00;(#,##0.00)"})
    sheet.write_string(last + 1, 0, "Total", style)
    for at, (name, values) in enumerate(columns.items()):
        if name in added and (known := [each for each in values if each is not None]):
            cells = xl_range(HEADER_ROW + 1, at, last, at)
            sheet.write_formula(last + 1, at, f"=SUM({cells})", style, round(math.fsum(known), 2))


def _style(name: str, values: list[Any]) -> tuple[str, int]:
    """A column's number format and width."""
    if not values or isinstance(values[0], str):
        return "@", min(max([len(name), *map(len, values)]) + 3, 90)
    if isinstance(values[0], date):
        return "yyyy-mm-dd", 13
    named = next((style for pattern, style in _FORMATS.items() if re.search(pattern, name)), None)
    small = isinstance(values[0], float) and max(map(abs, values)) < 1000
    return named or ("#,##0.00;(#,##0.00)" if small else "#,##0;(#,##0)"), 19
