"""Says which release is running, by its number and by a digest of its code."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

from warehouse.sql_files import SQL

_ROOT = Path(__file__).parents[1]


def release_number() -> str:
    return version("reserving-warehouse")


@cache
def code_digest() -> str:
    """Return the SHA-256 of the Python and SQL that a figure can rest on.

    It is the same for a clone and for an installed wheel, whatever the files' line endings.
    """
    files = {
        path.relative_to(_ROOT).as_posix(): path
        for package in ("analytics", "flows", "warehouse")
        for path in (_ROOT / package).rglob("*.py")
    }
    files |= {f"sql/{path.relative_to(SQL).as_posix()}": path for path in SQL.rglob("*.sql")}
    digest = hashlib.sha256()
    for name, path in sorted(files.items()):
        digest.update(name.encode() + b"\0" + path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()
