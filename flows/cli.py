"""The `reserving` command. Each command imports what it needs, so that none waits for Prefect."""

import os
import re
import sys
from datetime import date
from itertools import chain
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from flows.project import Project
from warehouse.errors import ReservingError

app = typer.Typer(
    help="A loss-reserving warehouse whose percentiles are back-tested.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
exports = typer.Typer(
    help="Copy the mart to files or to PostgreSQL.", no_args_is_help=True, rich_markup_mode=None
)
app.add_typer(exports, name="export")

Folder = Annotated[
    Path | None,
    Option("--project", metavar="DIR", help="The project's folder [default: this one]."),
]
Direct = Annotated[bool, Option("--direct", help="Run the same steps without Prefect.")]
Overrides = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a setting by its dotted name."),
]
Grain = Literal["year", "half", "quarter", "month"]


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ReservingError(f'"{text}" is not a date. Write it as 2021-12-31.') from None


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("reserving-warehouse"))
        raise typer.Exit


@app.callback()
@exports.callback()
def _common(
    context: typer.Context,
    project: Folder = None,
    _: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the release.")
    ] = False,
) -> None:
    context.obj = project or context.obj


def _project(context: typer.Context, folder: Path | None) -> Project:
    return Project(folder or context.obj or ".")


@app.command()
def demo(folder: Annotated[Path, Argument(metavar="DIR")], direct: Direct = False) -> None:
    """Create a project on the bundled Schedule P data, and refresh it."""
    from flows.demo import QUERY, create_demo

    create_demo(folder)
    _refresh(Project(folder), None, direct, None, list_steps=True)
    print(f"The report is {folder / 'report.html'}. Try:\n")
    print(f'  uv run reserving query --project "{folder}" "{QUERY}"')


@app.command()
def init(folder: Annotated[Path, Argument(metavar="DIR")]) -> None:
    """Write a commented reserving.toml, and templates for input files."""
    from flows.templates import create_project

    for path in create_project(folder):
        print(f"Wrote {path}")
    print(f"Put your files in {folder / 'data'}, then run: reserving refresh --project {folder}")


@app.command()
def load(
    context: typer.Context,
    files: Annotated[
        list[str],
        Argument(metavar="FILE...", help="CSV, TSV, xlsx, xls or Parquet; or bundled:schedule-p."),
    ],
    project: Folder = None,
    kind: Annotated[
        Literal["triangle", "claims", "schedule-p"] | None,
        Option(help="What the files hold, if their headers do not say."),
    ] = None,
    dataset: Annotated[
        str | None, Option(help="The body of data to add to [default: default, or cas].")
    ] = None,
    company: Annotated[str | None, Option(help="The company, if the file names none.")] = None,
    line: Annotated[str | None, Option(help="The line, if the file names none.")] = None,
    measure: Annotated[
        str | None, Option(help="What the amounts are: paid, reported, booked, ...")
    ] = None,
    incremental: Annotated[
        bool | None, Option("--incremental/--cumulative", help="How the amounts accrue.")
    ] = None,
    sheet: Annotated[str | None, Option(help="Read this sheet only.")] = None,
    column: Annotated[
        list[str] | None, Option(metavar="FIELD=HEADER", help="Name a field's column.")
    ] = None,
    valuation: Annotated[
        str | None, Option(metavar="DATE", help="The date of a diagonal or listing.")
    ] = None,
    grain: Annotated[Grain | None, Option(help="The length of origin periods.")] = None,
    development_grain: Annotated[
        Grain | None, Option(help="The step of lags, or of valuations built from transactions.")
    ] = None,
    ages: Annotated[
        Literal["months", "lag0", "lag1"] | None, Option(help="How development is counted.")
    ] = None,
    fiscal_year_end: Annotated[
        int | None, Option(metavar="MONTH", help="The month in which years end, 1 to 12.")
    ] = None,
    missing_as_zero: Annotated[
        bool, Option("--missing-as-zero", help="A missing increment is zero.")
    ] = False,
    fits_only: Annotated[
        bool, Option("--fits-only", help="Build no triangles from a claim listing.")
    ] = False,
    case_reserves: Annotated[
        Literal["change", "balance"] | None, Option(help="What a transaction's case reserve is.")
    ] = None,
    decimal: Annotated[Literal["point", "comma"] | None, Option(help="The decimal mark.")] = None,
    date_order: Annotated[
        Literal["dmy", "mdy"] | None, Option(help="Whether days or months come first.")
    ] = None,
    encoding: Annotated[
        str | None, Option(help="The text's encoding, if it is not Unicode.")
    ] = None,
) -> None:
    """Load triangles or claims: all the files, or none of them."""
    pairs = [text.partition("=") for text in column or ()]
    if not all(header for _, _, header in pairs):
        raise ReservingError("--column takes FIELD=HEADER, such as origin=AY.")
    options = {
        name: value
        for name, value in context.params.items()
        if name not in ("files", "project", "column")
    }
    options["valuation"] = valuation and _date(valuation)
    options["columns"] = {field.strip(): header for field, _, header in pairs}
    for loaded in _project(context, project).load(*files, **options):
        print(loaded)


@app.command()
def refresh(
    context: typer.Context,
    project: Folder = None,
    as_of: Annotated[
        str | None, Option(metavar="DATE", help="See nothing valued after this date.")
    ] = None,
    direct: Direct = False,
    overrides: Overrides = None,
) -> None:
    """Load new or changed sources, check, analyse and publish."""
    _refresh(_project(context, project), _date(as_of) if as_of else None, direct, overrides)


def _refresh(
    project: Project,
    as_of: date | None,
    direct: bool,
    overrides: list[str] | None,
    *,
    list_steps: bool = False,
) -> None:
    from flows.settings.file import parse_overrides
    from flows.summary import summarise_run
    from flows.terminal import print_summary, progress_bar

    with progress_bar(always=list_steps) as progress:
        run_id = project.refresh(
            as_of, direct=direct, settings=parse_overrides(overrides or ()), progress=progress
        )
    print_summary(summarise_run(project.database, "refresh", run_id))


@app.command()
def backtest(
    context: typer.Context,
    years: Annotated[str, Option(help="Valuation years, such as 2003-2007 or 1997,2007.")],
    project: Folder = None,
    direct: Direct = False,
    overrides: Overrides = None,
) -> None:
    """Forecast at past year ends, and score each method against what was paid."""
    from flows.settings.file import parse_overrides
    from flows.summary import summarise_run
    from flows.terminal import print_summary, progress_bar

    spans = [re.fullmatch(r"(\d{4})(?:-(\d{4}))?", part.strip()) for part in years.split(",")]
    if not all(spans):
        raise ReservingError(f'--years: write "{years}" as 2007, 2003-2007 or 1997,2007.')
    wanted = [
        year for span in spans if span for year in range(int(span[1]), int(span[2] or span[1]) + 1)
    ]
    chosen = _project(context, project)
    with progress_bar() as progress:
        run_id = chosen.backtest(
            wanted, direct=direct, settings=parse_overrides(overrides or ()), progress=progress
        )
    print_summary(summarise_run(chosen.database, "backtest", run_id))


@app.command()
def query(
    context: typer.Context,
    sql: str,
    project: Folder = None,
    form: Annotated[Literal["table", "csv", "json"], Option("--format")] = "table",
) -> None:
    """Run SQL on the warehouse. It can change nothing."""
    from flows import terminal
    from warehouse.reader import querying

    printers = {
        "table": terminal.print_table,
        "csv": terminal.print_csv,
        "json": terminal.print_json,
    }
    with querying(_project(context, project).database) as connection:
        if not connection.extract_statements(sql):
            raise ReservingError('The query is empty. Try "from mart.reserve_summary".')
        result = connection.execute(sql)
        names = [column[0] for column in result.description]
        printers[form](names, chain.from_iterable(iter(lambda: result.fetchmany(10_000), [])))


@app.command()
def runs(
    context: typer.Context,
    project: Folder = None,
    pin: Annotated[
        int | None, Option(metavar="RUN", help="Keep this run's draws for good.")
    ] = None,
    unpin: Annotated[int | None, Option(metavar="RUN", help="Let them go again.")] = None,
) -> None:
    """List the runs."""
    database = _project(context, project).database
    for run_id, pinned in ((pin, True), (unpin, False)):
        if run_id is not None and database.exists():
            from warehouse.runs import pin_run

            pin_run(database, run_id, pinned=pinned)
    columns = (
        "run_id, kind, status, as_of, date_trunc('second', started_at) as started_utc, segments, "
        "pinned, has_draws, message"
    )
    query(context, f"select {columns} from mart.runs order by run_id", project)


@app.command()
def schedule(context: typer.Context, project: Folder = None, overrides: Overrides = None) -> None:
    """Refresh every quarter, for as long as this command runs."""
    from flows.settings.file import parse_overrides, read_settings

    folder, changed = _project(context, project).folder, parse_overrides(overrides or ())
    settings = read_settings(folder, changed)
    from flows.schedule import serve

    serve(folder, settings.schedule, changed, lambda text: print(text, flush=True))


@app.command()
def report(
    context: typer.Context,
    project: Folder = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="[default: report.html in the project]")
    ] = None,
    company: Annotated[str | None, Option(help="Report on this company only.")] = None,
) -> None:
    """Write one HTML file that works offline."""
    from warehouse.publishing.report import write_report

    chosen = _project(context, project)
    target = out or chosen.folder / "report.html"
    write_report(chosen.database, target, company)
    print(f"Wrote {target}")


@exports.command()
def parquet(
    context: typer.Context, folder: Annotated[Path, Argument(metavar="DIR")], project: Folder = None
) -> None:
    """A Parquet file for each view."""
    from warehouse.publishing.parquet import export_parquet

    print(f"Wrote {export_parquet(_project(context, project).database, folder)} files to {folder}")


@exports.command()
def xlsx(context: typer.Context, file: Path, project: Folder = None) -> None:
    """A workbook of exhibits."""
    from warehouse.publishing.workbook import export_workbook

    export_workbook(_project(context, project).database, file)
    print(f"Wrote {file}")


@exports.command()
def postgres(
    context: typer.Context,
    url: Annotated[
        str | None, Argument(help="[default: the variable RESERVING_POSTGRES_URL]")
    ] = None,
    project: Folder = None,
    schema: Annotated[str | None, Option(help="[default: export.postgres_schema]")] = None,
    draws: Annotated[
        bool | None, Option("--draws/--no-draws", help="Whether to include reserve_draws.")
    ] = None,
) -> None:
    """A table for each view, replaced in one transaction."""
    from flows.settings.file import read_settings
    from warehouse.publishing.postgres import export_postgres

    chosen = _project(context, project)
    given = read_settings(chosen.folder).export
    schema = schema or given.postgres_schema
    count = export_postgres(
        chosen.database, url, schema, draws=given.postgres_draws if draws is None else draws
    )
    print(f"Published {count} tables to schema {schema}")


def main() -> None:
    """Errors are a line or two. RESERVING_DEBUG=1 shows the traceback of an unexpected one."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # batches are the unit of parallel work
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="reserving")
    except Exception as error:
        if os.environ.get("RESERVING_DEBUG"):
            raise
        if isinstance(error, OSError) and error.strerror:
            message = f"{error.filename or 'A file'}: {error.strerror}."
        elif isinstance(error, ReservingError):
            message = str(error)
        else:
            first = (str(error).splitlines() or [""])[0]
            message = f"unexpected {type(error).__name__}: {first}\nRESERVING_DEBUG=1 shows where."
        sys.exit(f"Error: {message}")
