"""Finds the SQL files and reads their headers.

A header is the file's leading comment: a description, then `-- key: text` entries. An entry
continues on following lines that are indented.
"""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent
SQL = _PACKAGE / "sql" if (_PACKAGE / "sql").is_dir() else _PACKAGE.parent / "sql"


@dataclass(frozen=True)
class SqlFile:
    name: str
    description: str
    entries: dict[str, str]
    text: str


@cache
def sql_file(folder: str, name: str) -> SqlFile:
    text = (SQL / folder / f"{name}.sql").read_text(encoding="utf-8")
    entries, key = {"": ""}, ""
    for line in text.splitlines():
        if not line.startswith("--"):
            break
        if entry := re.fullmatch(r"-- (@?[a-z][a-z0-9_]*): (.*)", line):
            key = entry[1]
            entries[key] = entry[2]
        else:
            entries[key] = f"{entries[key]} {line[2:].strip()}".strip()
    return SqlFile(name, entries.pop(""), entries, text)


def sql_files(folder: str) -> list[SqlFile]:
    return [sql_file(folder, path.stem) for path in sorted((SQL / folder).glob("*.sql"))]
