"""`report` and `export`: the commands that hand results on."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from flows.commands.options import Folder, RunNumber, project_of

Core = Annotated[bool | None, Option("--core/--no-core", help="Export the core views alone.")]


def report(
    context: typer.Context,
    project: Folder = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="[default: report.html in the project]")
    ] = None,
    company: Annotated[str | None, Option(help="Report on this company only.")] = None,
    run: RunNumber = None,
) -> None:
    """Write one HTML file that works offline."""
    print(project_of(context, project).export("report", out, run=run, company=company))


def parquet(
    context: typer.Context,
    folder: Annotated[Path, Argument(metavar="DIR")],
    project: Folder = None,
    run: RunNumber = None,
    core: Core = None,
) -> None:
    """A Parquet file for each view."""
    print(project_of(context, project).export("parquet", folder, run=run, core=core))


def xlsx(
    context: typer.Context,
    file: Path,
    project: Folder = None,
    run: RunNumber = None,
    company: Annotated[
        str | None, Option(help="This company only, with a sheet for each segment.")
    ] = None,
) -> None:
    """A workbook of exhibits."""
    print(project_of(context, project).export("xlsx", file, run=run, company=company))


def journal(
    context: typer.Context,
    file: Path,
    project: Folder = None,
    run: RunNumber = None,
    since: Annotated[
        int | None,
        Option(metavar="RUN", help="The run that the ledger holds. [default: the last signed one]"),
    ] = None,
) -> None:
    """The change in the liability as balanced entries, in a CSV file."""
    print(project_of(context, project).export("journal", file, run=run, since=since))


def statement(
    context: typer.Context,
    folder: Annotated[Path, Argument(metavar="DIR")],
    project: Folder = None,
    run: RunNumber = None,
    company: Annotated[str | None, Option(help="Needed if the run has several.")] = None,
    dataset: Annotated[str | None, Option(help="Needed if the company is in several.")] = None,
) -> None:
    """Workbooks of Schedule P, the IFRS 17 and ASC 944 development tables, and S.19.01."""
    chosen = project_of(context, project)
    print(chosen.export("statement", folder, run=run, company=company, dataset=dataset))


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
    run: RunNumber = None,
    core: Core = None,
) -> None:
    """A table for each view, replaced in one transaction."""
    chosen = project_of(context, project)
    print(chosen.export("postgres", url, run=run, schema=schema, draws=draws, core=core))
