"""The files that a project's `[[sources]]` stand for."""

import glob
from contextlib import suppress
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from flows.settings.file import read_settings
from flows.settings.model import Settings
from warehouse.errors import ReservingError
from warehouse.location import EXPORT_MARK
from warehouse.sql_files import sql_files


def matching(pattern: str, folder: Path) -> list[Path]:
    if (path := folder / Path(pattern).expanduser()).is_file():
        return [path]
    matches = glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)  # noqa: PTH207
    # Excel keeps a lock file, ~$name.xlsx, beside each open workbook.
    files = [folder / name for name in sorted(matches) if not Path(name).name.startswith("~$")]
    return [file for file in files if file.is_file()]


def inputs_matching(pattern: str, folder: Path, settings: Settings) -> list[Path]:
    """A pattern leaves out the project's curves and patterns, and its own exports."""
    files, parquet = matching(pattern, folder), settings.export.parquet
    if not glob.has_magic(pattern):
        return files
    views = {f"{view.name}.parquet" for view in sql_files("views")}
    others = {(folder / parquet / name).resolve() for name in views} if parquet else set()
    others |= {(folder / Path(name).expanduser()).resolve() for name in settings.table_files}
    return [file for file in files if file.resolve() not in others and not _is_exported(file)]


def _is_exported(file: Path) -> bool:
    with suppress(OSError, KeyError, BadZipFile), ZipFile(file) as workbook:
        return EXPORT_MARK.encode() in workbook.read("docProps/core.xml")
    return False


def source_files(folder: Path, settings: Settings | None = None) -> list[Path]:
    """None, if the settings cannot be read: that should not stop an export."""
    with suppress(ReservingError):
        given = settings or read_settings(folder)
        return [folder / name for name in given.table_files] + [
            path for each in given.sources for path in inputs_matching(each.path, folder, given)
        ]
    return []
