"""Writing a file so that no one sees half of it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from warehouse.errors import ReservingError, TemporaryError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` if the block succeeds."""
    if path.is_dir() or path.suffix in (".duckdb", ".toml"):
        raise ReservingError(f"{path} cannot be written over. Give the name of the file to make.")
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except (OSError, duckdb.IOException) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise TemporaryError(
            f"{path} cannot be written ({reason}). Close it if it is open, or choose another place."
        ) from error
