"""A run in a few lines, for the terminal and for Prefect's artifact."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb

from warehouse.reader import reading
from warehouse.views import RUN_VARIABLE

Table = tuple[list[str], list[tuple[Any, ...]]]

# A line that has been cut is left out of the tables, as its pieces stand for it.
_CUT_LINES = """
    (select dataset, company, whole_line as line from mart.segments
    where in_total and whole_line <> line)
"""
_TABLES = {
    "refresh": [
        f"""
        select
            dataset, company_name as company, line, currency, method, mean, p75, p99_5,
            selected_reserve as selected, round(selected_probability, 2) as suffices,
            comparable_booked_reserve as booked, round(booked_probability, 2) as booked_suffices
        from mart.reserve_summary anti join {_CUT_LINES} using (dataset, company, line)
        order by in_total desc, p50 * amount_unit * exchange_rate desc, dataset, company, line
        limit (select if(count(distinct company) = 1, 20, 8) from mart.reserve_summary)
        """,
        """
        select
            dataset, company_name as company, line,
            coalesce(reserve, ibnr) as selected_with_no_range
        from mart.reserves anti join mart.reserve_summary using (dataset, company, line)
        where method = 'selected' and coalesce(reserve, ibnr) <> 0
        order by abs(selected_with_no_range) desc, dataset, company, line limit 8
        """,
        f"""
        select
            dataset, company_name as company, line, reserve, discounted_reserve as discounted,
            round(duration, 2) as duration, amount_over_selected as risk_adjustment
        from mart.discounted_reserves
        left join (from mart.risk_adjustments where technique = 'var')
            using (dataset, company, company_name, line)
        anti join {_CUT_LINES} using (dataset, company, line)
        order by reserve desc, dataset, company, line limit 8
        """,
        """
        select
            dataset, company_name as company, line, sum(gross_reserve) as gross,
            sum(ceded_reserve) as ceded, sum(net_reserve) as net, any_value(net_p99_5) as net_p99_5
        from mart.net_reserves
        left join (
            select dataset, company, line, reserve as net_p99_5 from mart.net_percentiles
            where basis = 'net' and probability = 0.995
        ) using (dataset, company, line)
        where in_total group by dataset, company_name, company, line having ceded <> 0
        order by ceded desc, dataset, company, line limit 8
        """,
        """
        select
            group_name as "group", segments, reserve, ibnr, discounted_reserve as discounted,
            left_out
        from mart.group_reserves order by reserve * amount_unit desc, group_name limit 8
        """,
        """
        select
            dataset, currency, round(sum(margin)) as margin, round(sum(carried_reserve)) as carried,
            if(count(net_reserve) = count(*), round(sum(net_reserve)), null) as carried_net
        from mart.liabilities group by dataset, currency
        having bool_or(margin <> 0 or ceded_reserve <> 0)
            or (count(distinct company) = 1 and count(distinct line) > 1)
        order by dataset, currency
        """,
        """
        select count(*) as ledger_balances, count(*) filter (passed) as that_tie
        from mart.reconciliations having count(*) > 0
        """,
        f"""
        select dataset, line, threshold, claims, q, q_lower, q_upper, selected_q
        from mart.pareto_fits
        -- Every claim listing is fitted. The fits are shown if they were set, or are all there is.
        where not exists (from mart.reserve_summary)
            or exists (from mart.selections where setting like 'pareto.%')
            or exists (
                from mart.runs
                where run_id = getvariable('{RUN_VARIABLE}') and (
                    (settings ->> '$.pareto.threshold') is not null
                    or (settings ->> '$.pareto.benchmark') is not null
                    or json_array_length(settings, '$.pareto.layers') > 0
                )
            )
        order by claims desc, dataset, company, line limit 8
        """,
    ],
    "backtest": [
        """
        select
            method, measure, triangles, round(ks, 3) as ks, round(coverage_90, 3) as coverage_90,
            round(above_99_5, 3) as above_99_5, round(crps_per_premium, 4) as crps_per_premium,
            round(crps_over_mack, 2) as crps_over_mack,
            round(mean_over_actual, 2) as mean_over_actual
        from mart.backtest_summary order by ks
        """,
        """
        select
            method as one_year_method, triangles, round(ks, 3) as ks,
            round(coverage_90, 3) as coverage_90, round(above_99_5, 3) as above_99_5
        from mart.backtest_one_year_summary order by ks
        """,
    ],
}
_GRAVEST = """
    with datasets as (
        select count(distinct dataset) > 1 as are_several from mart.segments where is_valued
    )
    select
        coalesce(
            nullif(concat_ws(' ', if((from datasets), dataset, null), company_name, line), ''),
            dataset
        ) || ': ' || message
    from mart.data_quality as found
    left join mart.reserve_summary using (dataset, company, company_name, line)
    where severity <> 'info'
        and (company is not null or check_name like 'ledger%' or check_name = 'unlike_currencies')
    order by
        severity = 'error' desc, check_name = 'ledger_break' desc,
        check_name in ('history_lost', 'implausible_selection', 'pieces_do_not_add_up') desc,
        check_name = 'shifted_practice' desc,
        amount * found.amount_unit desc nulls last,
        abs(p50) * found.amount_unit desc nulls last, dataset, company, line, check_name, message
    limit 5
"""
_COUNTS = """
    select
        (select count(*) from history.reserve_summary where run_id = $run),
        (select segments from mart.runs where run_id = $run),
        (select count(*) from history.data_quality where run_id = $run and severity <> 'info'),
        exists (from mart.reserve_summary where comparable_booked_reserve <> booked_reserve)
"""


@dataclass(frozen=True)
class RunSummary:
    outcome: str
    lines: list[str]
    tables: list[Table]


def late_data(database: Path, run_id: int) -> list[str]:
    with reading(database) as connection:
        return _late_data(connection, run_id)


def _late_data(connection: duckdb.DuckDBPyConnection, run_id: int) -> list[str]:
    late = (
        "select message from history.data_quality where run_id = ? and check_name = "
        "'data_not_arrived'"
    )
    return [message for (message,) in connection.execute(late, [run_id]).fetchall()]


def summarise_run(database: Path, run_id: int) -> RunSummary:
    with reading(database) as connection:
        ((kind, replay_of, verdict),) = connection.execute(
            "select kind, replay_of, message from mart.runs where run_id = ?", [run_id]
        ).fetchall()
        tables = []
        connection.execute(f"set variable {RUN_VARIABLE} = {run_id}")
        for query in _TABLES.get(kind, _TABLES["refresh"]):
            result = connection.execute(query)
            tables.append(([column[0] for column in result.description], result.fetchall()))
        ((datasets,),) = connection.execute(
            "select count(distinct dataset) from mart.segments where is_valued"
        ).fetchall()
        valued, segments, warnings, trimmed = connection.execute(
            _COUNTS, {"run": run_id}
        ).fetchall()[0]
        late = _late_data(connection, run_id)
        lists_warnings = kind != "backtest" and not replay_of
        gravest = connection.execute(_GRAVEST).fetchall() if lists_warnings else []
    said = f"{warnings:,} warning{'s' * (warnings != 1)}"
    headline = f"Back-test {run_id} is published: see mart.backtest and its summaries."
    if replay_of:
        headline = f"Run {run_id} replays run {replay_of}, and is kept in history alone. {verdict}"
    elif kind != "backtest":
        count = f" {valued:,} of {segments:,} segments with triangles have a summary." * bool(
            segments
        )
        headline = f"Run {run_id} is published.{count} mart.data_quality holds {said}."
        if kind == "what_if":
            headline = (
                f"Run {run_id} is a what-if, kept in history alone.{count} It has {said}. "
                f"`reserving compare RUN {run_id}` sets it beside another."
            )
        if trimmed:
            headline += " With no tail, booked reserves leave out what they hold past the last age."
    lead = " By money, these warnings matter most:" * (0 < len(gravest) < warnings)
    lines = [headline + lead, *(f"- {shown(text)}" for (text,) in gravest), *late]
    return RunSummary(headline, lines, [_tidied(*table, datasets) for table in tables if table[1]])


def shown_rows(rows: Sequence[Sequence[Any]]) -> list[list[str]]:
    """In a column that has large amounts, those of a hundred or more get no decimals."""
    wholes = [
        any(isinstance(each, float) and abs(each) >= 10_000 for each in column)
        for column in zip(*rows, strict=True)
    ]
    return [
        [
            shown(each, is_whole=is_whole and isinstance(each, float) and abs(each) >= 100)
            for each, is_whole in zip(row, wholes, strict=True)
        ]
        for row in rows
    ]


def _tidied(names: list[str], rows: list[tuple[Any, ...]], datasets: int) -> Table:
    """Leave out the columns that are blank, and the dataset if there is only one."""
    kept = [place for place in range(len(names)) if any(row[place] is not None for row in rows)]
    kept = [place for place in kept if names[place] != "dataset" or datasets != 1]
    return [names[place] for place in kept], [tuple(row[place] for place in kept) for row in rows]


def shown(value: object, *, is_whole: bool = False) -> str:
    if isinstance(value, float):
        is_whole |= abs(value) >= 10_000
        return f"{round(value) + 0:,.0f}" if is_whole and abs(value) < 1e15 else f"{value:,.7g}"
    return (
        "" if value is None else "".join(char if char.isprintable() else " " for char in str(value))
    )


def markdown_summary(database: Path, run_id: int) -> str:
    def plain(value: object) -> str:
        return re.sub(r"([\\`*_\[\]<>|!&#~])", r"\\\1", shown(value))

    summary = summarise_run(database, run_id)
    blocks = list(map(plain, summary.lines))
    for names, rows in summary.tables:
        lines = [
            map(plain, names),
            ["---"] * len(names),
            *(map(plain, row) for row in shown_rows(rows)),
        ]
        blocks.append("\n".join(f"| {' | '.join(line)} |" for line in lines))
    return "\n\n".join(blocks)
