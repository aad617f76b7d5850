"""Writing files so that no one sees half of one, and a set of them is all old or all new."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb

from warehouse.errors import TemporaryError
from warehouse.interrupts import indivisible, stop_if_asked
from warehouse.publishing.drafts import drafting_folder
from warehouse.reader import DAMAGED
from warehouse.replacement import inherit_access, rename_patiently


@dataclass(frozen=True)
class _Change:
    target: Path
    draft: Path
    spare: Path  # the old file, kept until the whole set is in place


@contextmanager
def replacing(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """Drafts to write to. If the block succeeds they all take the places of `paths`, or none does.

    A link is followed, and each file keeps its owner and permissions. A draft's folder may be used
    for scratch files, and is removed.
    """
    targets = [path.resolve() for path in paths]
    named = paths[0] if len(paths) == 1 else paths[0].parent
    with failure_explained(named), ExitStack() as stack:
        folders = {}
        for parent in sorted({target.parent for target in targets}):
            names = {target.name for target in targets if target.parent == parent}
            folders[parent] = stack.enter_context(drafting_folder(parent, names))
        changes = []
        for number, target in enumerate(targets):
            folder = folders[target.parent]
            changes.append(_Change(target, folder / f"{number}.tmp", folder / f"{number}.old"))
            changes[-1].draft.touch(0o600 if target.exists() else 0o666)
        yield [change.draft for change in changes]
        for change in changes:
            inherit_access(change.target, change.draft)
        if len(changes) == 1:
            stop_if_asked()
            rename_patiently(changes[0].draft, changes[0].target)
        else:
            _replace_all(changes)


def _replace_all(changes: list[_Change]) -> None:
    """All else is done before the first rename, so that the set is mixed for only a moment."""
    for change in changes:
        if change.target.exists():
            _keep(change.target, change.spare)
    with indivisible():
        stop_if_asked()
        try:
            for change in changes:
                with failure_explained(change.target):
                    rename_patiently(change.draft, change.target)
        except BaseException:
            _put_back([change for change in changes if not change.draft.exists()])
            raise


def _put_back(changes: list[_Change]) -> None:
    stuck = []
    for change in changes:
        try:
            if change.spare.exists():
                rename_patiently(change.spare, change.target)
            else:
                change.target.unlink(missing_ok=True)
        except OSError:
            stuck.append(change.target)
    if stuck:
        raise TemporaryError(
            f"{stuck[0].parent} holds both old and new files, because the export stopped and "
            f"{stuck[0].name} could not be put back. Close any program that has the files open, "
            "and export again."
        )


def _keep(target: Path, spare: Path) -> None:
    try:
        spare.hardlink_to(target)
    except OSError:
        shutil.copyfile(target, spare)
        inherit_access(target, spare)


@contextmanager
def failure_explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, duckdb.IOException) as error:
        if isinstance(error, duckdb.IOException) and DAMAGED.search(str(error)):
            raise  # the warehouse is at fault, and its reader says so
        reason = getattr(error, "strerror", None) or str(error)
        raise TemporaryError(
            f"{path} cannot be written ({reason}). Close it if it is open, or choose another place."
        ) from error
