"""One HTML file for a reserve committee. Its data are the queries in `sql/report`."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from warehouse.errors import ReservingError
from warehouse.location import EXPORT_MARK
from warehouse.publishing.files import replacing
from warehouse.publishing.mart import company_code, published, run_label, valued_run
from warehouse.publishing.overwriting import refuse_overwriting
from warehouse.sql_files import sql_files

_HERE = Path(__file__).parent


def write_report(
    database: Path,
    path: Path,
    company: str | None = None,
    sources: Collection[Path] = (),
    run_id: int | None = None,
) -> None:
    with published(database, run_id) as connection:
        refuse_overwriting(path, "report", connection, sources)
        code, run = company_code(connection, company), valued_run(connection, run_id)
        data = {
            query.name: connection.execute(
                query.text, {"company": code} if "$company" in query.text else None
            )
            .pl()
            .to_dicts()
            for query in sql_files("report")
        }
        named = (
            "select distinct company_name from mart.loss_ratios where company = coalesce(?, "
            "company)"
        )
        names = [name for (name,) in connection.execute(named, [code]).fetchall()]
    if run is None:
        raise ReservingError(
            f"{database} has no refresh to report on. Run `reserving refresh` first."
        )
    environment = Environment(
        loader=FileSystemLoader(_HERE), autoescape=True, undefined=StrictUndefined
    )
    environment.filters.update(
        amount=_amount,
        signed=lambda value: "+" * bool(value and value > 0) + _amount(value),
        percent=_percent,
        words=lambda name: name.replace("_", " "),
    )
    environment.policies["json.dumps_kwargs"] = {"default": str, "separators": (",", ":")}
    page = environment.get_template("report.html").render(
        data=data,
        run=run,
        settings=json.loads(run["settings"]),
        title=names[0] if len(names) == 1 and names != ["default"] else code or "All segments",
        label=run_label(run),
        mark=EXPORT_MARK,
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
