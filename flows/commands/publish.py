"""`report` and `export`: the commands that hand results on."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from flows.commands.options import Folder, RunNumber, project_of
from flows.project import Project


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
    from flows.settings.sources import source_files
    from warehouse.publishing.report import write_report

    chosen = project_of(context, project)
    target = out or chosen.folder / "report.html"
    write_report(chosen.database, target, company, source_files(chosen.folder), run)
    print(f"Wrote {target}")


def parquet(
    context: typer.Context,
    folder: Annotated[Path, Argument(metavar="DIR")],
    project: Folder = None,
    run: RunNumber = None,
) -> None:
    """A Parquet file for each view."""
    from flows.settings.sources import source_files
    from warehouse.publishing.parquet import export_parquet

    chosen = project_of(context, project)
    count = export_parquet(
        chosen.database, folder, source_files(chosen.folder), _allowed(chosen, run)
    )
    print(f"Wrote {count} files to {folder}")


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
    from flows.settings.sources import source_files
    from warehouse.publishing.workbook import export_workbook

    chosen = project_of(context, project)
    export_workbook(
        chosen.database, file, source_files(chosen.folder), _allowed(chosen, run), company
    )
    print(f"Wrote {file}")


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
    from flows.run_digest import shown
    from flows.settings.sources import source_files
    from warehouse.publishing.journal import export_journal

    chosen = project_of(context, project)
    sources = source_files(chosen.folder)
    said = export_journal(chosen.database, file, sources, _allowed(chosen, run), since)
    print(f"Wrote {file}", *map(shown, said), sep="\n")


def statement(
    context: typer.Context,
    folder: Annotated[Path, Argument(metavar="DIR")],
    project: Folder = None,
    run: RunNumber = None,
    company: Annotated[str | None, Option(help="Needed if the run has several.")] = None,
    dataset: Annotated[str | None, Option(help="Needed if the company is in several.")] = None,
) -> None:
    """Workbooks of Schedule P, the IFRS 17 and ASC 944 development tables, and S.19.01."""
    from flows.settings.sources import source_files
    from warehouse.publishing.statements import export_statements

    chosen = project_of(context, project)
    sources, run_id = source_files(chosen.folder), _allowed(chosen, run)
    paths = export_statements(chosen.database, folder, sources, run_id, company, dataset)
    print(*(f"Wrote {each}" for each in paths), sep="\n")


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
) -> None:
    """A table for each view, replaced in one transaction."""
    from flows.settings.file import read_settings
    from warehouse.publishing.postgres import export_postgres

    chosen = project_of(context, project)
    given = read_settings(chosen.folder).export
    schema = schema or given.postgres_schema
    count = export_postgres(
        chosen.database,
        url,
        schema,
        draws=given.postgres_draws if draws is None else draws,
        run_id=_allowed(chosen, run),
    )
    print(f"Published {count} tables to schema {schema}")


def _allowed(project: Project, run: int | None) -> int | None:
    from flows.settings.file import read_settings
    from flows.steps.export_results import run_to_export

    return run_to_export(project.database, read_settings(project.folder), run)
