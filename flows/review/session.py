"""What the page can ask for: to value a segment, to save, to reload and to refresh."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from flows.project import Project, settings_to_run
from flows.review.edits import Draft, Edit
from flows.review.exhibit import exhibit
from flows.review.settings_file import Drafting, SettingsFile
from flows.review.snapshot import take_snapshot
from flows.run_digest import summarise_run
from flows.settings.choices import Choices
from flows.settings.model import Settings
from flows.settings.selections import RULES
from flows.valuation.calibration.library import SCHEDULE_P
from warehouse.errors import ReservingError
from warehouse.location import database_in


class ReviewSession:
    """The page keeps the unsaved edits, and sends them with each request."""

    def __init__(self, folder: Path, as_of: date | None) -> None:
        settings_to_run(folder, None)
        self._folder, self._as_of = folder, as_of
        self._read()

    def _read(self) -> None:
        stamps, file = self._stamps_now(), SettingsFile.read(self._folder)
        self._snapshot = take_snapshot(self._folder, file.settings(), self._as_of)
        self._file, self._stamps = file, stamps

    def overview(self) -> dict[str, Any]:
        return {
            "version": self._file.version,
            "segments": self._snapshot.attention,
            "benchmarks": SCHEDULE_P.contents.lines,
        }

    def opened(self) -> dict[str, Any]:
        """A page that is opened afresh sees any change to the settings or the warehouse."""
        if self._stamps != self._stamps_now():
            self._read()
        return self.overview()

    def _stamps_now(self) -> list[int]:
        paths = database_in(self._folder), self._folder / "reserving.toml"
        return [path.stat().st_mtime_ns if path.exists() else 0 for path in paths]

    def value(self, version: str, segment: int, edits: Sequence[Edit]) -> dict[str, Any]:
        self._file.refuse_if_changed(version)
        if segment not in self._snapshot.jobs:
            raise ReservingError(f"There is no segment {segment} at this valuation. Reload.")
        settings = self._file.settings(self._drafting([e for e in edits if e.segment == segment]))
        found = exhibit(self._snapshot.job(segment, settings))
        found["findings"] += self._snapshot.findings.get(segment, [])
        return found

    def save(self, version: str, edits: Sequence[Edit], reason: str) -> dict[str, Any]:
        if not reason.strip():
            raise ReservingError("Give a reason for these selections.")
        self._file.refuse_if_changed(version)
        self._file.save(self._drafting(edits), " ".join(reason.split()))
        self._file = SettingsFile.read(self._folder)
        return self.overview()

    def reload(self, version: str, edits: Sequence[Edit]) -> dict[str, Any]:
        """Read the settings again. An edit stands unless its choice was changed meanwhile."""
        before = self._file.settings() if version == self._file.version else None
        self._read()
        after, is_same = self._file.settings(), version == self._file.version
        standing = [
            edit.segment in self._snapshot.jobs
            and (
                is_same
                or (
                    before is not None and self._touched(before, edit) == self._touched(after, edit)
                )
            )
            for edit in edits
        ]
        return self.overview() | {"standing": standing}

    def refresh(self, version: str) -> str:
        """Refresh as `reserving refresh --direct` does, and say how it ended."""
        self._file.refuse_if_changed(version)
        project = Project(self._folder)
        return summarise_run(project.database, project.refresh(self._as_of, direct=True)).outcome

    def _drafting(self, edits: Sequence[Edit]) -> Drafting:
        batches = {key: job.batch for key, job in self._snapshot.jobs.items()}
        return lambda entries: Draft(entries, self._snapshot.keys, batches).apply(edits)

    def _touched(self, settings: Settings, edit: Edit) -> list[object]:
        segments = self._snapshot.jobs[edit.segment].batch.segments
        segment = next(each for each in segments if each.segment_id == edit.segment)
        return [
            (each.scope, name, value)
            for each in Choices.of(settings, segment).selections
            for name in (edit.name, *RULES[edit.name].hidden_by)
            if (value := getattr(each, name)) is not None and each.measure in (None, edit.measure)
        ]
