"""A sheet for each of a company's segments: from its triangles to its ultimates, in formulas."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import duckdb
import polars as pl

from warehouse.publishing.workings_layout import Layout

_QUERIES = {
    "cells": "select measure, origin, age_months, value from history.triangles "
    "join core.segments using (dataset, company, line)",
    "links": "from results.link_ratios",
    "factors": "from results.factors",
    "positions": "from results.origin_factors",
    "ultimates": "from (from results.ultimates where average = 'selected')",
    "expected": "from results.expected_losses",
    "origins": "select *, coalesce(basis_premium, premium) as base from results.origins "
    "left join results.open_origins using (run_id, segment_id, origin)",
}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14, "font_color": "#17324d"},
    "note": {"italic": True, "font_color": "#5b6770"},
    "head": {"bold": True, "bottom": 1, "align": "right", "text_wrap": True},
    "section": {"bold": True, "bottom": 1, "font_color": "#17324d"},
    "label": {},
    "word": {"align": "right", "font_color": "#5b6770", "shrink": True},
    "amount": {"num_format": "#,##0;(#,##0)"},
    "small": {"num_format": "#,##0.00;(#,##0.00)"},
    "total": {"num_format": "#,##0;(#,##0)", "bold": True, "top": 1},
    "factor": {"num_format": "0.0000"},
    "chosen": {"num_format": "0.0000", "bold": True, "top": 1},
    "flag": {"num_format": "0"},
    "share": {"num_format": "0.0%"},
}


@dataclass(frozen=True)
class Workings:
    name: str
    title: str
    origin_months: int
    tables: dict[str, pl.DataFrame]


def company_workings(
    connection: duckdb.DuckDBPyConnection, run_id: int, company: str | None
) -> Iterator[Workings]:
    """Of the company named, or of the run's only one."""
    segments = connection.execute(
        """
        select distinct segment_id, dataset, company, company_name, line, origin_months
        from results.ultimates join results.segments using (run_id, segment_id)
        where run_id = ? and company = coalesce(?, company) order by dataset, line
        """,
        [run_id, company],
    ).fetchall()
    if len({row[2] for row in segments}) > 1:
        return
    for key, dataset, _, name, line, months in segments:
        tables = {
            table: connection.execute(
                f"{query} where run_id = {run_id} and segment_id = {key}"
            ).pl()
            for table, query in _QUERIES.items()
        }
        is_shared = sum(row[4] == line for row in segments) > 1
        label = f"{line} ({dataset})" if is_shared else line
        yield Workings(label, label if name == "default" else f"{name}: {label}", months, tables)


def write_workings(book: Any, segment: Workings, about: str) -> None:
    layout = Layout(segment.tables, segment.origin_months)
    layout.sheet.text(0, 0, segment.title, "title")
    layout.sheet.text(
        1,
        0,
        f"{about} Black figures are formulas. Blue ones are from the run, and stay as they are "
        "when you change a cell, so a refresh may move a little more or less than this sheet.",
        "note",
    )

    @cache
    def formats(style: str, is_given: bool) -> Any:
        return book.add_format(_STYLES[style] | ({"font_color": "#0b3fd1"} if is_given else {}))

    sheet = book.add_worksheet(_sheet_name(segment.name, [each.name for each in book.worksheets()]))
    sheet.set_column(0, 0, 30)
    widest = len(f"({2 * layout.largest * len(layout.origins):,.0f})")  # or Excel shows ####
    sheet.set_column(1, max(column for _, column in layout.sheet.cells), max(widest, 13))
    layout.sheet.write(sheet, formats)
    sheet.freeze_panes(0, 1)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _sheet_name(wanted: str, taken: list[str]) -> str:
    name = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", wanted)[:26].strip() or "Segment"
    used = {each.casefold() for each in (*taken, "History")}
    names = (name if number == 1 else f"{name} {number}" for number in range(1, 10_000))
    return next(each for each in names if each.casefold() not in used)
