"""A run in a few lines, for the terminal and for Prefect's artifact."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from warehouse.reader import reading

_TABLES = {
    "refresh": [
        """
        select
            company_name as company, line, method, mean, p75, p99_5,
            comparable_booked_reserve as booked, round(booked_probability, 2) as suffices
        from mart.reserve_summary order by dataset, p50 desc, company, line limit 8
        """,
        """
        select dataset, line, threshold, claims, q, q_lower, q_upper, selected_q
        from mart.pareto_fits order by claims desc, dataset, company, line limit 8
        """,
    ],
    "backtest": [
        """
        select
            method, measure, triangles, round(ks, 3) as ks, round(coverage_90, 3) as coverage_90,
            round(above_99_5, 3) as above_99_5, round(crps_per_premium, 4) as crps_per_premium
        from mart.backtest_summary order by ks
        """
    ],
}
_COUNTS = """
    select
        (select count(*) from history.reserve_summary where run_id = $run),
        (select segments from mart.runs where run_id = $run),
        (select count(*) from history.data_quality where run_id = $run and severity <> 'info'),
        exists (from mart.reserve_summary where comparable_booked_reserve <> booked_reserve)
"""


@dataclass(frozen=True)
class RunSummary:
    lines: list[str]
    tables: list[tuple[list[str], list[tuple[Any, ...]]]]


def late_data(database: Path, run_id: int) -> list[str]:
    with reading(database) as connection:
        late = (
            "select message from history.data_quality where run_id = ? and check_name = "
            "'data_not_arrived'"
        )
        return [message for (message,) in connection.execute(late, [run_id]).fetchall()]


def summarise_run(database: Path, kind: str, run_id: int) -> RunSummary:
    with reading(database) as connection:
        tables = []
        for query in _TABLES[kind]:
            result = connection.execute(query)
            tables.append(([column[0] for column in result.description], result.fetchall()))
        valued, segments, warnings, trimmed = connection.execute(
            _COUNTS, {"run": run_id}
        ).fetchall()[0]
    headline = f"Back-test {run_id} is published: see mart.backtest and its summaries."
    if kind == "refresh":
        count = f" {valued:,} of {segments:,} segments with triangles have a summary." * bool(
            segments
        )
        headline = (
            f"Run {run_id} is published.{count} mart.data_quality holds {warnings:,} warnings."
        )
        if trimmed:
            headline += " With no tail, booked reserves are shown up to the last age only."
    return RunSummary(
        [headline, *late_data(database, run_id)], [table for table in tables if table[1]]
    )


def shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 10_000 <= abs(value) < 1e15 else f"{value:,.7g}"
    return (
        "" if value is None else "".join(char if char.isprintable() else " " for char in str(value))
    )


def markdown_summary(database: Path, kind: str, run_id: int) -> str:
    def plain(value: object) -> str:
        return re.sub(r"([\\`*_\[\]<>|!&#~])", r"\\\1", shown(value))

    summary = summarise_run(database, kind, run_id)
    blocks = list(map(plain, summary.lines))
    for names, rows in summary.tables:
        lines = [map(plain, names), ["---"] * len(names), *(map(plain, row) for row in rows)]
        blocks.append("\n".join(f"| {' | '.join(line)} |" for line in lines))
    return "\n\n".join(blocks)
