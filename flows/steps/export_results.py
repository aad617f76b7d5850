"""The exports that the settings ask for, as the last step of a refresh or of a signing."""

from pathlib import Path

from flows.settings.model import Settings
from flows.settings.sources import source_files
from warehouse.errors import ReservingError
from warehouse.publishing.mart import up_to_date


def export_results(database: Path, settings: Settings, run_id: int | None = None) -> None:
    """Each exporter is imported only if it is wanted, as they are slow to import."""
    wanted, folder = settings.export, database.parent
    sources = source_files(folder, settings)
    limits = {"core": wanted.core_only, "signed_only": wanted.signed_only}
    try:
        if wanted.parquet:
            from warehouse.publishing.parquet import export_parquet

            export_parquet(database, folder / wanted.parquet, sources, run_id, **limits)
        if wanted.xlsx:
            from warehouse.publishing.workbook import export_workbook

            export_workbook(database, folder / wanted.xlsx, sources, run_id)
        if wanted.report:
            from warehouse.publishing.report import write_report

            write_report(database, folder / wanted.report, None, sources, run_id)
        if wanted.postgres:
            from warehouse.publishing.postgres import export_postgres

            schema, draws = wanted.postgres_schema, wanted.postgres_draws
            export_postgres(database, None, schema, draws=draws, run_id=run_id, **limits)
    except ReservingError as error:
        done = "is signed" if run_id else "is published in the warehouse"
        raise type(error)(f"The run {done}, but an export failed. {error}") from None


def run_to_export(database: Path, settings: Settings, run_id: int | None) -> int | None:
    """Under `export.signed_only`, the signed run with the latest date unless another is named."""
    if not settings.export.signed_only:
        return run_id
    query = "select run_id from mart.runs where signed_by is not null order by as_of, signed_at"
    with up_to_date(database) as connection:
        signed = [int(each) for (each,) in connection.execute(query).fetchall()]
    if not signed or run_id not in (None, *signed):
        raise ReservingError(
            f"export.signed_only is set, and {f'run {run_id} is not' if run_id else 'no run is'} "
            "signed. Sign it with `reserving runs --sign RUN --by NAME`."
        )
    return run_id or signed[-1]
