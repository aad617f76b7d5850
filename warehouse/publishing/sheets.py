"""What the exported workbooks share: their mark, their styles and the names of their sheets."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import xlsxwriter

from warehouse.location import EXPORT_MARK
from warehouse.publishing.formulas import FormulaSheet

_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14, "font_color": "#17324d"},
    "note": {"italic": True, "font_color": "#5b6770"},
    "head": {"bold": True, "bottom": 1, "align": "right", "text_wrap": True},
    "section": {"bold": True, "bottom": 1, "font_color": "#17324d"},
    "label": {},
    "word": {"align": "right", "font_color": "#5b6770", "shrink": True},
    "amount": {"num_format": "#,##0;(#,##0)"},
    "small": {"num_format": "#,##0.00;(#,##0.00)"},
    "cents": {"num_format": "#,##0.00;(#,##0.00)"},
    "sum": {"num_format": "#,##0.00;(#,##0.00)", "bold": True, "top": 1},
    "total": {"num_format": "#,##0;(#,##0)", "bold": True, "top": 1},
    "factor": {"num_format": "0.0000"},
    "chosen": {"num_format": "0.0000", "bold": True, "top": 1},
    "flag": {"num_format": "0"},
    "share": {"num_format": "0.0%"},
}


@contextmanager
def new_workbook(draft: Path) -> Iterator[Any]:
    with (
        draft.open("wb") as file,
        xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": draft.parent}) as book,
    ):
        book.set_properties({"comments": EXPORT_MARK})
        yield book


def close_last_sheet(book: Any) -> None:
    """XlsxWriter keeps a scratch file open for each sheet, and macOS usually allows only 256.

    It has no public way to close one, but it reopens each in turn when it saves the workbook.
    """
    book.worksheets()[-1]._opt_close()


def add_formula_sheet(book: Any, name: str, cells: FormulaSheet, *, marks_values: bool) -> None:
    """With `marks_values`, a figure that no formula gives is blue."""

    @cache
    def formats(style: str, is_given: bool) -> Any:
        colour = {"font_color": "#0b3fd1"} if is_given and marks_values else {}
        return book.add_format(_STYLES[style] | colour)

    sheet = book.add_worksheet(name)
    sheet.set_column(0, 0, 30 if marks_values else 44)
    largest = max((abs(e) for e, _, _ in cells.cells.values() if not isinstance(e, str)), default=0)
    widest = len(f"({2 * largest:,.2f})")  # or Excel shows ####
    sheet.set_column(1, max(1, *(column for _, column in cells.cells)), min(max(widest, 13), 30))
    cells.write(sheet, formats)
    sheet.freeze_panes(0, 1)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    close_last_sheet(book)


def sheet_names(wanted: list[str], taken: list[str]) -> list[str]:
    """Return names that Excel allows, and that differ from each other and from those `taken`."""
    found, used = [], {each.casefold() for each in (*taken, "History")}
    for each in wanted:
        name = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", each)[:26].strip() or "Segment"
        names = (name if number == 1 else f"{name} {number}" for number in range(1, 10_000))
        found.append(next(each for each in names if each.casefold() not in used))
        used.add(found[-1].casefold())
    return found
