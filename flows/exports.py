"""The exports, one function a kind. Each returns a sentence or two on what it wrote.

A function's keyword arguments are the options of its kind. It imports its exporter only when it is
called, as they are slow to import.
"""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from flows.run_digest import shown
from flows.settings.file import read_settings
from flows.settings.sources import source_files
from flows.steps.export_results import run_to_export
from warehouse.errors import ReservingError, suggestion

Target = str | Path | None


def export(database: Path, kind: str, target: Target, options: Mapping[str, Any]) -> str:
    if kind not in EXPORTS:
        raise ReservingError(f'"{kind}" is not a kind of export. {suggestion(kind, EXPORTS)}')
    parameters = inspect.signature(EXPORTS[kind]).parameters.values()
    known = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    for name in options:
        if name not in known:
            raise ReservingError(
                f'The {kind} export has no option "{name}". {suggestion(name, known)}'
            )
    return EXPORTS[kind](database, target, **options)


def _parquet(
    database: Path, target: Target, *, run: int | None = None, core: bool | None = None
) -> str:
    from warehouse.publishing.parquet import export_parquet

    folder, sources = _path(target, "exports"), source_files(database.parent)
    usual = read_settings(database.parent).export
    count = export_parquet(
        database,
        folder,
        sources,
        _allowed(database, run),
        core=usual.core_only if core is None else core,
        signed_only=usual.signed_only,
    )
    return f"Wrote {count} files to {folder}"


def _xlsx(
    database: Path, target: Target, *, run: int | None = None, company: str | None = None
) -> str:
    from warehouse.publishing.workbook import export_workbook

    file, sources = _path(target, "reserves.xlsx"), source_files(database.parent)
    export_workbook(database, file, sources, _allowed(database, run), company)
    return f"Wrote {file}"


def _journal(
    database: Path, target: Target, *, run: int | None = None, since: int | None = None
) -> str:
    from warehouse.publishing.journal import export_journal

    file, sources = _path(target, "journal.csv"), source_files(database.parent)
    said = export_journal(database, file, sources, _allowed(database, run), since)
    return "\n".join([f"Wrote {file}", *map(shown, said)])


def _statement(
    database: Path,
    target: Target,
    *,
    run: int | None = None,
    company: str | None = None,
    dataset: str | None = None,
) -> str:
    from warehouse.publishing.statements import export_statements

    folder, sources = _path(target, "statements"), source_files(database.parent)
    paths = export_statements(database, folder, sources, _allowed(database, run), company, dataset)
    return "\n".join(f"Wrote {each}" for each in paths)


def _postgres(
    database: Path,
    target: Target,
    *,
    run: int | None = None,
    schema: str | None = None,
    draws: bool | None = None,
    core: bool | None = None,
) -> str:
    from warehouse.publishing.postgres import export_postgres

    usual = read_settings(database.parent).export
    schema = schema or usual.postgres_schema
    count = export_postgres(
        database,
        None if target is None else str(target),
        schema,
        draws=usual.postgres_draws if draws is None else draws,
        run_id=_allowed(database, run),
        core=usual.core_only if core is None else core,
        signed_only=usual.signed_only,
    )
    return f"Published {count} tables to schema {schema}"


def _report(
    database: Path, target: Target, *, run: int | None = None, company: str | None = None
) -> str:
    """A run is read in the report before it is signed, so `export.signed_only` does not bar it."""
    from warehouse.publishing.report import write_report

    file = database.parent / "report.html" if target is None else Path(target)
    write_report(database, file, company, source_files(database.parent), run)
    return f"Wrote {file}"


def _path(target: Target, example: str) -> Path:
    if target is None:
        raise ReservingError(f'Say where the export should go, such as target="{example}".')
    return Path(target)


def _allowed(database: Path, run: int | None) -> int | None:
    return run_to_export(database, read_settings(database.parent), run)


EXPORTS: dict[str, Callable[..., str]] = {
    "parquet": _parquet,
    "xlsx": _xlsx,
    "journal": _journal,
    "statement": _statement,
    "postgres": _postgres,
    "report": _report,
}
