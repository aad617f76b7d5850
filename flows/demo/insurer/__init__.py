"""A synthetic insurer's project. Its claims are simulated to their end, so the truth is known."""

import shutil
from pathlib import Path

from flows.demo.insurer.files import write_insurer
from warehouse.errors import ReservingError

__all__ = ["create_insurer", "write_insurer"]

SEED, SCALE = 1, 0.4  # the amounts in reserving.toml, such as ULAE, suit a book of this size


def create_insurer(folder: Path) -> None:
    """Write the insurer's files and settings into a folder that is new or empty."""
    if folder.is_file() or any(folder.glob("[!.]*")):
        raise ReservingError(f"{folder} is in use. Give the insurer a new or empty folder.")
    write_insurer(folder, SEED, SCALE)
    shutil.copyfile(Path(__file__).with_name("reserving.toml"), folder / "reserving.toml")
