"""What the page can ask for: to see a segment or a company, to edit, to save and to refresh."""

import secrets
from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

from flows.project import Project
from flows.review.company import company_view, segment_row
from flows.review.edits import Edit
from flows.review.exhibit import exhibit
from flows.review.replay import Replay
from flows.review.snapshot import Snapshots
from flows.review.unsaved import Step, Unsaved
from flows.run_digest import summarise_run
from flows.saving.settings_file import SettingsFile
from flows.settings.file import settings_to_run
from flows.settings.model import Settings
from flows.valuation.calibration.library import SCHEDULE_P
from warehouse.errors import ReservingError
from warehouse.records.keys import SegmentKey

Row = dict[str, Any]
KEPT_EXHIBITS = 200


class ReviewSession:
    """Reads the settings and the unsaved edits afresh for each request."""

    def __init__(self, folder: Path, as_of: date | None) -> None:
        settings_to_run(folder, None)
        self._folder, self._as_of = folder, as_of
        self._file, self._unsaved = SettingsFile.read(folder), Unsaved.read(folder)
        self.token = self._unsaved.token or secrets.token_urlsafe(24)
        self._snapshots = Snapshots(folder)
        self._snapshot = self._snapshots.current(self._file.settings, as_of)
        self._stamp = secrets.token_hex(8)  # it tells the page when the snapshot has changed
        self._exhibits: dict[tuple[SegmentKey, str], Row] = {}
        self._replay = Replay(self._file, self._snapshot.keys)
        self._catch_up()

    def view(self, segment: SegmentKey | None, *, whole_company: bool = False) -> Row:
        """Return the unsaved changes, with one segment's exhibit or with its company's table."""
        self._catch_up()
        listed = {
            SegmentKey(r["dataset"], r["company"], r["line"]): r for r in self._snapshot.attention
        }
        segment = segment if segment in listed else next(iter(listed), None)
        undoing = {"can_undo": bool(self._unsaved.steps), "can_redo": bool(self._unsaved.undone)}
        found: Row = {"unsaved": self._replay.changes | undoing, "stamp": self._stamp}
        if segment is None:
            return found
        own = [key for key in listed if key.same_company(segment)]
        rows = [listed[key] | self._row(key) for key in own]
        found |= {"company": company_view(rows), "segment": asdict(segment)}
        return found if whole_company else found | {"shown": self._exhibit(segment, self._drafted)}

    def segments(self) -> Row:
        return {"segments": self._snapshot.attention, "benchmarks": SCHEDULE_P.contents.lines}

    def edit(self, edits: Sequence[Edit]) -> bool:
        """Make one step of edits, unless it cannot be valued. Say whether it changed a choice."""
        self._catch_up()
        for edit in edits:
            if edit.segment not in self._snapshot.jobs:
                raise ReservingError(f"There is no segment {edit.segment} at this valuation.")
        settings = self._replay.settings_of(self._replay.draft.after(edits))
        if settings.selections == self._drafted.selections:
            return False
        self._prepare(settings)
        for key in {edit.segment for edit in edits}:
            self._exhibit(key, settings)
        self._keep([*self._unsaved.steps, self._replay.step(edits)], [])
        return True

    def undo(self, *, again: bool = False) -> Edit | None:
        """Undo the last step, or with `again` redo one. Return its first edit."""
        self._catch_up()
        steps, undone = list(self._unsaved.steps), list(self._unsaved.undone)
        source, target = (undone, steps) if again else (steps, undone)
        if not source:
            return None
        target.append(source.pop())
        self._keep(steps, undone)
        return target[-1].edits[0]

    def settle(self, *, keep: bool) -> None:
        """Keep or drop the steps whose very choices have since been changed in the file."""
        self._catch_up()
        kept = [self._replay.step(each.edits) for each in self._replay.clashing if keep]
        self._keep(self._replay.standing + kept, [])

    def save(self, revision: str, segments: Sequence[SegmentKey], reason: str | None) -> None:
        """Save the edits of some segments with a reason, or discard them if it is None."""
        self._catch_up()
        if revision != self._replay.changes["revision"]:
            raise ReservingError("The list of changes was out of date. Check it, and try again.")
        chosen = [step for step in self._replay.standing if step.edits[0].segment in segments]
        if reason is not None:
            if not (reason := " ".join(reason.split())):
                raise ReservingError("Give a reason for these selections.")
            edits = [edit for step in chosen for edit in step.edits]
            self._file.save("selections", self._replay.saved.after(edits).explained(reason))
        self._keep([step for step in self._unsaved.steps if step not in chosen], [])

    def refresh(self) -> str:
        """Refresh as `reserving refresh --direct` does, and say how it ended."""
        self._catch_up()
        if self._replay.changes["segments"]:
            raise ReservingError("Save or discard your edits first. A refresh reads only the file.")
        project = Project(self._folder)
        return summarise_run(project.database, project.refresh(self._as_of, direct=True)).outcome

    def _catch_up(self) -> None:
        if (file := SettingsFile.read(self._folder)) != self._file:
            _ = file.settings  # a file that cannot be read is reported, and the edits wait
            self._file = file
        self._unsaved = Unsaved.read(self._folder)
        if (self._replay.file, self._replay.keys) != (self._file, self._snapshot.keys):
            self._replay = Replay(self._file, self._snapshot.keys)
        self._replay.play(self._unsaved.steps)
        self._drafted = self._replay.settings_of(self._replay.draft)
        if self._prepare(self._drafted):
            self._catch_up()

    def _prepare(self, settings: Settings) -> bool:
        """Take a new snapshot if the data or the settings behind it have changed, and say so."""
        if (snapshot := self._snapshots.current(settings, self._as_of)) is self._snapshot:
            return False
        self._snapshot, self._stamp = snapshot, secrets.token_hex(8)
        self._exhibits.clear()
        return True

    def _keep(self, steps: list[Step], undone: list[Step]) -> None:
        Unsaved(token=self.token, steps=steps, undone=undone).write(self._folder)

    def _chosen_for(self, key: SegmentKey, settings: Settings) -> str:
        keys = self._snapshot.rests_on(key)
        own = [each for each in settings.selections if any(settings.covers(each, k) for k in keys)]
        tables = [
            self._folder / each.benchmark.file
            for each in own
            if each.benchmark and each.benchmark.file
        ]
        stamps = [path.stat().st_mtime_ns for path in tables if path.exists()]
        return str([*stamps, *(each.model_dump_json(exclude_unset=True) for each in own)])

    def _exhibit(self, key: SegmentKey, settings: Settings) -> Row:
        if (known := (key, self._chosen_for(key, settings))) not in self._exhibits:
            if len(self._exhibits) >= KEPT_EXHIBITS:
                del self._exhibits[next(iter(self._exhibits))]
            job = self._snapshot.job(key, settings)
            checks = self._snapshot.findings.get(job.batch.segments[0].segment_id, [])
            self._exhibits[known] = exhibit(job, checks, self._snapshot.keys)
        return self._exhibits[known]

    def _row(self, key: SegmentKey) -> Row:
        saved, drafted = (self._exhibit(key, e) for e in (self._file.settings, self._drafted))
        return segment_row(saved, drafted)
