"""Applies the unsaved steps to the file as it now is, and sets aside any that clash with it."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from flows.review.edits import Draft, Edit
from flows.review.entries import chooses_something, parsed
from flows.review.unsaved import Step
from flows.review.wording import changes, described
from flows.saving.settings_file import SettingsFile
from flows.settings.model import Settings
from flows.settings.selections import RULES
from warehouse.errors import ReservingError
from warehouse.records.keys import SegmentKey


class Replay:
    """A step clashes if the file's own choice in its place has changed since it was made."""

    def __init__(self, file: SettingsFile, keys: Sequence[SegmentKey]) -> None:
        self.file, self.keys = file, keys
        self.saved = self.draft = Draft(file.listed("selections"), file.settings, keys)
        self._played: list[tuple[Step, Draft, bool]] = []  # with the draft after, and if it stands
        self._lines: dict[SegmentKey, tuple[list[Edit], list[str]]] = {}

    def play(self, steps: list[Step]) -> None:
        """Bring the draft to these steps. Only those that differ from the last ones are applied."""
        while [step for step, _, _ in self._played] != steps[: len(self._played)]:
            self._played.pop()
        self.draft = self._played[-1][1] if self._played else self.saved
        for step in steps[len(self._played) :]:
            before = self.draft
            if step.edits[0].segment in self.keys and step == self.step(step.edits):
                with suppress(ReservingError):
                    self.draft = before.after(step.edits)
            self._played.append((step, self.draft, self.draft is not before))

    @property
    def standing(self) -> list[Step]:
        return [step for step, _, stands in self._played if stands]

    @property
    def clashing(self) -> list[Step]:
        return [step for step, _, stands in self._played if not stands]

    def step(self, edits: Sequence[Edit]) -> Step:
        """Record some edits, with what the file now chooses in the place of each."""

        def chosen(edit: Edit) -> str:
            names = (edit.name, *RULES[edit.name].hidden_by)
            made = (self.saved.making(edit.model_copy(update={"name": name})) for name in names)
            return str([values for each in made for _, values in each])

        return Step(edits=list(edits), seen=list(map(chosen, edits)))

    def settings_of(self, draft: Draft) -> Settings:
        selections = tuple(parsed(each) for each in draft.entries if chooses_something(each))
        return self.file.settings.model_copy(update={"selections": selections})

    @property
    def changes(self) -> dict[str, Any]:
        """Say what a save would change in each segment, and which steps clash."""
        edits, segments = dict[SegmentKey, list[Edit]](), []
        for step in self.standing:
            edits.setdefault(step.edits[0].segment, []).extend(step.edits)
        for key, own in edits.items():
            if self._lines.get(key, [None])[0] != own:
                self._lines[key] = own, changes(self.saved, self.draft, own)
            if lines := self._lines[key][1]:
                segments.append({"segment": asdict(key), "lines": lines})
        clashes = [
            f"{each.segment.line}, {described(each, each.name, each.part, each.value)}"
            for each in (step.edits[0] for step in self.clashing)
        ]
        revision = hashlib.sha256(str(segments).encode()).hexdigest()
        return {"segments": segments, "clashes": clashes, "revision": revision}
