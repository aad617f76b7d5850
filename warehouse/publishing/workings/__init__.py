"""A sheet for each of a company's segments: from its triangles to its ultimates, in formulas."""

from collections.abc import Iterator
from dataclasses import dataclass

import duckdb

from warehouse.publishing.workings.projections import Layout

_QUERIES = {
    "cells": "select measure, origin, age_months, value from history.triangles",
    "links": "from results.link_ratios",
    "factors": "from results.factors",
    "positions": "from results.origin_factors",
    "ultimates": "from (from results.ultimates where average = 'selected')",
    "credibility": "from results.calibrated_weights",
    "restated": "from results.diagnostics",
    "expected": "from results.expected_losses",
    "origins": "select *, coalesce(basis_premium, premium) as base from results.origins "
    "left join results.open_origins using (run_id, segment_id, origin)",
}
_NOTE = (
    "Black figures are formulas. Blue ones are from the run, and stay as they are when "
    "you change a "
    "cell, so a refresh may move a little more or less than this sheet."
)


@dataclass(frozen=True)
class Workings:
    key: tuple[str, str, str]  # its dataset, company and line
    name: str
    layout: Layout


def company_workings(
    connection: duckdb.DuckDBPyConnection, run_id: int, company: str | None, about: str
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
    for key, dataset, code, name, line, months in segments:
        tables = {
            table: connection.execute(
                f"{query} where run_id = {run_id} and segment_id = {key}"
            ).pl()
            for table, query in _QUERIES.items()
        }
        is_shared = sum(row[4] == line for row in segments) > 1
        label = f"{line} ({dataset})" if is_shared else line
        layout = Layout(tables, months)
        layout.sheet.text(0, 0, label if name == "default" else f"{name}: {label}", "title")
        layout.sheet.text(1, 0, f"{about} {_NOTE}", "note")
        yield Workings((dataset, code, line), label, layout)
