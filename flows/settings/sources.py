"""The files that a project's `[[sources]]` stand for."""

import glob
from contextlib import suppress
from pathlib import Path

from flows.settings.file import read_settings
from warehouse.errors import ReservingError


def matching(pattern: str, folder: Path) -> list[Path]:
    if (path := folder / Path(pattern).expanduser()).is_file():
        return [path]
    matches = glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)  # noqa: PTH207
    # Excel keeps a lock file, ~$name.xlsx, beside each open workbook.
    files = [folder / name for name in sorted(matches) if not Path(name).name.startswith("~$")]
    return [file for file in files if file.is_file()]


def source_files(folder: Path) -> list[Path]:
    """None, if the settings cannot be read: that should not stop an export."""
    with suppress(ReservingError):
        return [
            path for each in read_settings(folder).sources for path in matching(each.path, folder)
        ]
    return []
