"""One HTML file for a reserve committee. Its data are the queries in `sql/report`."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from warehouse.errors import ReservingError, suggestion
from warehouse.publishing.files import refuse_overwriting, replacing
from warehouse.publishing.mart import published
from warehouse.sql_files import sql_files

_HERE = Path(__file__).parent


def write_report(
    database: Path, path: Path, company: str | None = None, sources: Collection[Path] = ()
) -> None:
    with published(database) as connection:
        refuse_overwriting(path, "report", connection, sources)
        names = dict(
            connection.execute(
                "select distinct company, company_name from core.segments"
            ).fetchall()
        )
        code = (
            next((key for key, name in names.items() if company == name), None)
            if company not in names
            else company
        )
        if company is not None and code is None:
            raise ReservingError(
                f'There is no company "{company}". {suggestion(company, {*names, *names.values()})}'
            )
        data = {
            query.name: connection.execute(
                query.text, {"company": code} if "$company" in query.text else None
            )
            .pl()
            .to_dicts()
            for query in sql_files("report")
        }
        runs = (
            "from mart.runs where kind = 'refresh' and status = 'succeeded' order by run_id desc "
            "limit 1"
        )
        run = next(connection.execute(runs).pl().iter_rows(named=True), None)
    if run is None:
        raise ReservingError(
            f"{database} has no refresh to report on. Run `reserving refresh` first."
        )
    environment = Environment(
        loader=FileSystemLoader(_HERE), autoescape=True, undefined=StrictUndefined
    )
    environment.filters.update(
        amount=_amount, percent=_percent, words=lambda name: name.replace("_", " ")
    )
    environment.policies["json.dumps_kwargs"] = {"default": str, "separators": (",", ":")}
    page = environment.get_template("report.html").render(
        data=data,
        run=run,
        settings=json.loads(run["settings"]),
        title=names[code] if code else "All companies",
        plotly=get_plotlyjs(),
    )
    with replacing([path]) as [draft]:
        draft.write_text(page, encoding="utf-8")


def _amount(value: Any) -> str:
    if value is None:
        return "\u2013"
    return (
        f"{value:.3g}"
        if abs(value) >= 1e15
        else f"{value:,.0f}"
        if abs(value) >= 100 or value == round(value)
        else f"{value:.1f}"
    )


def _percent(value: Any, digits: int = 0) -> str:
    return "\u2013" if value is None else f"{value:.{digits}%}"
