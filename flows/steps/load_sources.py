"""Loads the sources that the settings list, where they are new or changed."""

import glob
from pathlib import Path

from flows.runner import Runner
from flows.settings.model import Settings
from flows.settings.sources import inputs_matching
from warehouse.bundled import BUNDLED
from warehouse.errors import ReservingError
from warehouse.loading.loads import load
from warehouse.reading.advice import Refusal, as_toml
from warehouse.reading.source import Source


def load_sources(database: Path, settings: Settings, runner: Runner) -> None:
    folder = database.parent
    sources = [
        Source.of(path, source.options, folder)
        for source in settings.sources
        for path in _expand(source.path, folder, settings, runner)
    ]
    try:
        outcomes = load(database, sources, settings.compute.wait_seconds, revive=False)
    except Refusal as refusal:
        where = " (Options go in the file's [[sources]] entry.)" * bool(refusal.cures)
        raise ReservingError(refusal.worded(as_toml) + where) from None
    for loaded in outcomes:
        if loaded.load_id is not None:
            runner.progress.say(str(loaded))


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
