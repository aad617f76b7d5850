"""The exports that the settings ask for, as the last step of a refresh."""

from pathlib import Path

from flows.settings.model import Settings
from flows.settings.sources import source_files
from warehouse.errors import ReservingError
from warehouse.publishing.parquet import export_parquet
from warehouse.publishing.postgres import export_postgres
from warehouse.publishing.report import write_report
from warehouse.publishing.workbook import export_workbook


def export_results(database: Path, settings: Settings) -> None:
    wanted, folder = settings.export, database.parent
    sources = source_files(folder, settings)
    try:
        if wanted.parquet:
            export_parquet(database, folder / wanted.parquet, sources)
        if wanted.xlsx:
            export_workbook(database, folder / wanted.xlsx, sources)
        if wanted.report:
            write_report(database, folder / wanted.report, None, sources)
        if wanted.postgres:
            export_postgres(database, None, wanted.postgres_schema, draws=wanted.postgres_draws)
    except ReservingError as error:
        raise type(error)(
            f"The run is published in the warehouse, but an export failed. {error}"
        ) from None
