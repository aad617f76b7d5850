"""Writing exports so that no one sees half of one, and no input is written over."""

import hashlib
import os
import shutil
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from warehouse.errors import ReservingError, TemporaryError
from warehouse.interrupts import stop_if_asked
from warehouse.reader import DAMAGED
from warehouse.replacement import inherit_access, rename_patiently

OPENINGS = {"workbook": b"PK", "report": b"<!doctype html>", "Parquet file": b"PAR1"}


def refuse_overwriting(
    path: Path, kind: str, warehouse: duckdb.DuckDBPyConnection, sources: Collection[Path]
) -> None:
    """An export may replace only a file of its own `kind` that is not an input."""
    # Windows and macOS ignore case, and Windows a closing dot or space.
    names = (each.name.rstrip(". ").casefold() for each in (path, path.resolve()))
    suffixes = {suffix for name in names for suffix in Path(name).suffixes}
    if path.is_dir() or suffixes & {".duckdb", ".toml"}:
        raise ReservingError(f"{path} cannot be written over. Give the name of the file to make.")
    if not path.is_file() or path.stat().st_size == 0:
        return
    with _explained(path), path.open("rb") as file:
        is_of_kind = file.read(len(OPENINGS[kind])).lower() == OPENINGS[kind].lower()
        file.seek(0)
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    loaded = warehouse.execute("select source, sha256 from core.loads").fetchall()
    where = "select path from duckdb_databases() where database_name = current_database()"
    project = Path(warehouse.execute(where).fetchall()[0][0]).parent
    inputs = [*sources, *(base / source for source, _ in loaded for base in (project, Path()))]
    if digest in {sha256 for _, sha256 in loaded} or any(
        each.is_file() and path.samefile(each) for each in inputs
    ):
        raise ReservingError(f"{path} is one of the project's inputs. Export to another name.")
    if not is_of_kind:
        raise ReservingError(
            f"{path} is there already, and is no {kind}. Export to another name, or delete it."
        )


@contextmanager
def replacing(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """Drafts to write to. If the block succeeds they all take the places of `paths`, or none does.

    A link is followed, and each file keeps its owner and permissions.
    """
    targets = [path.resolve() for path in paths]
    drafts, spares = ([_beside(path, ending) for path in targets] for ending in ("tmp", "old"))
    with _explained(paths[0] if len(paths) == 1 else paths[0].parent):
        try:
            for target, draft in zip(targets, drafts, strict=True):
                target.parent.mkdir(parents=True, exist_ok=True)
                draft.touch(0o600 if target.exists() else 0o666)
            yield drafts
            stop_if_asked()
            _swap(targets, drafts, spares)
        finally:
            _discard(drafts)


def _swap(targets: list[Path], drafts: list[Path], spares: list[Path]) -> None:
    done: list[tuple[Path, Path]] = []
    try:
        for target, draft, spare in zip(targets, drafts, spares, strict=True):
            inherit_access(target, draft)
            if len(targets) > 1 and target.exists():
                _keep(target, spare)
            done.append((target, spare))
            with _explained(target):
                rename_patiently(draft, target)
    except BaseException:
        for (target, spare), draft in zip(done, drafts, strict=False):
            if draft.exists() or len(targets) == 1:
                continue
            if spare.exists():
                rename_patiently(spare, target)
            else:
                target.unlink()
        _discard(spares)  # not reached if one could not be put back
        raise
    _discard(spares)


def _keep(target: Path, spare: Path) -> None:
    try:
        spare.hardlink_to(target)
    except OSError:
        shutil.copyfile(target, spare)
        inherit_access(target, spare)


def _discard(paths: list[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def _beside(path: Path, ending: str) -> Path:
    return path.with_name(f".{path.name}.{os.getpid()}.{ending}")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, duckdb.IOException) as error:
        if isinstance(error, duckdb.IOException) and DAMAGED.search(str(error)):
            raise  # the warehouse is at fault, and its reader says so
        reason = getattr(error, "strerror", None) or str(error)
        raise TemporaryError(
            f"{path} cannot be written ({reason}). Close it if it is open, or choose another place."
        ) from error
