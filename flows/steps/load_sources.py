"""Loads the sources that the settings list, where they are new or changed."""

import glob
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from flows.runner import Runner
from flows.settings.model import Settings
from flows.settings.sources import inputs_matching
from warehouse.bundled import BUNDLED
from warehouse.errors import ReservingError
from warehouse.reading.advice import Refusal, as_toml
from warehouse.session import Session

if TYPE_CHECKING:  # a project with no sources need not wait for the readers to be imported
    from warehouse.reading.source import Source


def rehearse_sources(session: Session, folder: Path, settings: Settings, runner: Runner) -> None:
    """Into a session that will be thrown away."""
    from warehouse.loading.loads import store_new

    with _advice_as_toml():
        store_new(session, _sources(folder, settings, runner))


def load_sources(database: Path, settings: Settings, runner: Runner) -> None:
    if not settings.sources or not (sources := _sources(database.parent, settings, runner)):
        return
    from warehouse.loading.loads import load

    with _advice_as_toml():
        outcomes = load(database, sources, settings.compute.wait_seconds, revive=False)
    for loaded in outcomes:
        if loaded.load_id is not None:
            runner.progress.say(str(loaded))


def _sources(folder: Path, settings: Settings, runner: Runner) -> list["Source"]:
    from warehouse.reading.source import Source

    return [
        Source.of(path, source.options, folder)
        for source in settings.sources
        for path in _expand(source.path, folder, settings, runner)
    ]


@contextmanager
def _advice_as_toml() -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        where = " (Options go in the file's [[sources]] entry.)" * bool(refusal.cures)
        raise ReservingError(refusal.worded(as_toml) + where) from None


def _expand(pattern: str, folder: Path, settings: Settings, runner: Runner) -> list[str | Path]:
    path = folder / Path(pattern).expanduser()
    if pattern == BUNDLED or path.is_file():
        return [pattern if pattern == BUNDLED else path]
    if not glob.has_magic(pattern):
        raise ReservingError(
            f"reserving.toml, sources: there is no file {path}. Mend the path or remove the source."
        )
    if not (files := inputs_matching(pattern, folder, settings)):
        runner.progress.say(f"No file matches the source {pattern}.")
    return [*files]
