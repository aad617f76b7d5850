"""One HTML file on a close. Its data are the queries in `sql/report`."""

import json
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import duckdb
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from warehouse.errors import ReservingError
from warehouse.location import EXPORT_MARK
from warehouse.publishing.files import replacing
from warehouse.publishing.mart import company_code, published, required_run, run_label
from warehouse.publishing.overwriting import refuse_overwriting
from warehouse.sql_files import sql_files

_HERE = Path(__file__).parent
_NAMES = """
    select distinct company_name from mart.segments
    where is_valued and company = coalesce(?, company)
"""


def write_report(
    database: Path,
    path: Path,
    company: str | None = None,
    sources: Collection[Path] = (),
    run_id: int | None = None,
) -> None:
    if path.suffix.lower() == ".pdf":
        raise ReservingError(
            f"The report is HTML. Write it to {path.stem}.html, and print that to PDF "
            f"from a browser."
        )
    with published(database, run_id) as connection:
        refuse_overwriting(path, "report", connection, sources)
        code, run = company_code(connection, company), required_run(connection, run_id, database)
        data = {
            query.name: connection.execute(
                query.text, {"company": code} if "$company" in query.text else None
            )
            .pl()
            .to_dicts()
            for query in sql_files("report")
        }
        names = [name for (name,) in connection.execute(_NAMES, [code]).fetchall()]
        departures = _departures(connection, run)
    environment = Environment(
        loader=FileSystemLoader(_HERE), autoescape=True, undefined=StrictUndefined
    )
    environment.filters.update(
        amount=_amount,
        cents=lambda value: "\u2013" if value is None else f"{round(value, 2) + 0:,.2f}",
        signed=lambda value: "+" * bool(value and value > 0) + _amount(value),
        percent=_percent,
        level=lambda value: f"{100 * value:.10g}%",
        words=lambda name: (name or "").replace("_", " "),
    )
    environment.policies["json.dumps_kwargs"] = {"default": str, "separators": (",", ":")}
    page = environment.get_template("report.html").render(
        data=data,
        run=run,
        settings=json.loads(run["settings"]),
        departures=departures,
        has_companies=len({row["company"] for row in data["segments"]}) > 1,
        title=names[0] if len(names) == 1 and names != ["default"] else code or "All segments",
        label=run_label(run),
        mark=EXPORT_MARK,
        plotly=get_plotlyjs(),
    )
    with replacing([path]) as [draft]:
        draft.write_text(page, encoding="utf-8")


def _departures(connection: duckdb.DuckDBPyConnection, run: dict[str, Any]) -> list[str]:
    """List the settings in which a what-if differs from the refresh before it.

    A list of entries is only named, as some may be of other companies.
    """
    before = connection.execute(
        "select settings from mart.runs where kind = 'refresh' and status = 'succeeded' "
        "and run_id < ? order by run_id desc limit 1",
        [run["run_id"]],
    ).fetchall()
    if run["kind"] != "what_if" or not before:
        return []
    then, now = (dict(_flat(json.loads(each))) for each in (before[0][0], run["settings"]))
    return [
        f"other {name}" if isinstance(value, list) else f"{name} = {json.dumps(value)}"
        for name, value in now.items()
        if then.get(name, value) != value and not name.startswith(("read_", "compute.", "export."))
    ]


def _flat(given: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in given.items():
        if isinstance(value, dict) and not prefix:
            yield from _flat(value, f"{name}.")
        else:
            yield prefix + name, value


def _amount(value: Any) -> str:
    if value is None:
        return "\u2013"
    if abs(value) >= 1e15:
        return f"{value:.3g}"
    return f"{value + 0:,.0f}" if abs(value) >= 100 or value == round(value) else f"{value:.1f}"


def _percent(value: Any, digits: int = 0) -> str:
    return "\u2013" if value is None else f"{value:.{digits}%}"
