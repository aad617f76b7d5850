"""Where a project's warehouse lies, and how its exports are known."""

from pathlib import Path

from warehouse.errors import ReservingError

EXPORT_MARK = "Published by reserving-warehouse."  # on a workbook or a table that an export made


def database_in(folder: str | Path) -> Path:
    if not Path(folder).is_dir():
        raise ReservingError(
            f"There is no folder {folder}. `reserving init {folder}` makes a project there."
        )
    return Path(folder).absolute() / "reserving.duckdb"


def finished_copy(database: Path) -> Path:
    """Where a write that could not be renamed into place waits for the next."""
    return Path(f"{database.resolve()}.finished")
