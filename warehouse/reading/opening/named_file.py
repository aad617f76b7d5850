"""Opens a small table that a setting names, such as a curve or a price index."""

from collections.abc import Iterator
from pathlib import Path

from warehouse.errors import ReservingError
from warehouse.reading.context import Context
from warehouse.reading.opening.files import open_sheets
from warehouse.reading.options import LoadOptions
from warehouse.reading.sheet import Row, Sheet


def sheets_of(folder: Path, name: str, setting: str) -> Iterator[tuple[Sheet, list[Row], Context]]:
    """Yield each sheet of the file, with its rows that are not blank."""
    if not (path := folder / Path(name).expanduser()).is_file():
        raise ReservingError(f"{setting}: there is no file {path}. Mend the path.")
    context = Context(name, "", LoadOptions())
    for sheet in open_sheets(path.read_bytes(), context):
        yield sheet, [row for row in sheet.rows() if any(row[1])], context
