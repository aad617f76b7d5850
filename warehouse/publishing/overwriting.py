"""Which files an export may replace: those that an export wrote, and that are no input."""

import hashlib
import re
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import IO
from zipfile import BadZipFile, ZipFile

import duckdb

from warehouse.errors import ReservingError
from warehouse.location import EXPORT_MARK
from warehouse.publishing.files import failure_explained

MARK = EXPORT_MARK.encode()
XLSXWRITER_VERSION = b"<AppVersion>12.0000</AppVersion>"  # it poses as Excel 2007
HEAD_BYTES = 65_536  # enough to hold a report's <head> tags, or the first rows of a sheet
JOURNAL_HEADER = (
    rb"valuation_date,entry,dataset,company,.*,debit,credit,currency,run_id,since_run_id\n"
)

# What follows tells the exports of the releases that left no mark, so it must never be edited.
UNMARKED_WORKBOOK = b". Amounts are in the input's units.</t>"  # under the first sheet's title
UNMARKED_REPORT = b'<link rel="icon" href="data:,">\n<title>Reserve report: '
UNMARKED_PARQUET = Path(__file__).parent / "unmarked_parquet.txt"  # a `columns_digest` a line


def refuse_overwriting(
    path: Path, kind: str, warehouse: duckdb.DuckDBPyConnection, sources: Collection[Path]
) -> None:
    """Raise unless `path` is free, or holds an export of this `kind` that is not an input."""
    # Windows and macOS ignore case, and Windows a closing dot or space.
    names = (each.name.rstrip(". ").casefold() for each in (path, path.resolve()))
    suffixes = {suffix for name in names for suffix in Path(name).suffixes}
    if path.is_dir() or suffixes & {".duckdb", ".toml"}:
        raise ReservingError(f"{path} cannot be written over. Give the name of the file to make.")
    if not path.is_file() or path.stat().st_size == 0:
        return
    with failure_explained(path), path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    loaded = warehouse.execute("select source, sha256 from core.loads").fetchall()
    where = "select path from duckdb_databases() where database_name = current_database()"
    project = Path(warehouse.execute(where).fetchall()[0][0]).parent
    inputs = [*sources, *(base / source for source, _ in loaded for base in (project, Path()))]
    if digest in {sha256 for _, sha256 in loaded} or any(
        each.is_file() and path.samefile(each) for each in inputs
    ):
        raise ReservingError(f"{path} is one of the project's inputs. Export to another name.")
    if not is_exported(path, kind):
        raise ReservingError(
            f"{path} is there already, and is no {kind} as an export left it, so it was not "
            "replaced. Export to another place, or move that file away."
        )


def is_exported(path: Path, kind: str) -> bool:
    if not path.is_file():
        return False
    with failure_explained(path), path.open("rb") as file:
        return IS_EXPORTED[kind](file)


def _is_exported_workbook(file: IO[bytes]) -> bool:
    """The mark outlasts a user's edits, so it counts only in a file that is as XlsxWriter left it.

    A program that saves the workbook gives its own version, or adds a table of shared strings.
    """
    try:
        with ZipFile(file) as book:
            has_shared_strings = "xl/sharedStrings.xml" in book.namelist()
            if has_shared_strings or XLSXWRITER_VERSION not in book.read("docProps/app.xml"):
                return False
            if MARK in book.read("docProps/core.xml"):
                return True
            with book.open("xl/worksheets/sheet1.xml") as sheet:
                return UNMARKED_WORKBOOK in sheet.read(HEAD_BYTES)
    except (BadZipFile, KeyError):
        return False


def _is_exported_report(file: IO[bytes]) -> bool:
    head = file.read(HEAD_BYTES).replace(b"\r\n", b"\n")
    return b'<meta name="generator" content="%s">' % MARK in head or UNMARKED_REPORT in head


def _is_exported_journal(file: IO[bytes]) -> bool:
    return bool(re.match(JOURNAL_HEADER, file.readline(HEAD_BYTES)))


def _is_exported_parquet(file: IO[bytes]) -> bool:
    """Arrow carries the mark over to a file that a user has edited, but names itself as writer."""
    from pyarrow import ArrowException, parquet  # the other exports need not wait for it

    try:
        footer = parquet.read_metadata(file)
    except (ArrowException, OSError):
        return False
    if not (footer.created_by or "").startswith("DuckDB"):
        return False
    if MARK in (footer.metadata or {}).values():
        return True
    is_zstd = footer.num_row_groups == 0 or footer.row_group(0).column(0).compression == "ZSTD"
    released = UNMARKED_PARQUET.read_text(encoding="utf-8").split()
    return is_zstd and columns_digest(Path(file.name).stem, footer.schema.names) in released


def columns_digest(view: str, columns: Sequence[str]) -> str:
    return hashlib.sha256(" ".join([view, *columns]).encode()).hexdigest()[:16]


IS_EXPORTED: dict[str, Callable[[IO[bytes]], bool]] = {
    "workbook": _is_exported_workbook,
    "report": _is_exported_report,
    "journal": _is_exported_journal,
    "Parquet file": _is_exported_parquet,
}
