"""What a click on the page does to the `[[selections]]` of the settings."""

from collections.abc import Iterable, Mapping, MutableMapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from flows.settings.selections import RULES, SCOPE
from flows.settings.structure import KEY, Scope
from flows.valuation.experience.grid import on_grid
from warehouse.errors import ReservingError
from warehouse.periods import origin_label
from warehouse.records.batch import Batch
from warehouse.records.keys import SegmentKey
from warehouse.records.measures import TriangleName, is_count

Entry = MutableMapping[str, Any]
BY_AGE = tuple(name for name, rule in RULES.items() if rule.by_age)
TAIL_CHOICE = ("method", "factor", "from_age")  # a tail's other keys say how any tail is worked out


class Edit(BaseModel):
    """One choice for one segment. No value takes the choice away."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    segment: int
    name: Literal[
        "average", "averages", "factors", "exclude", "tail", "benchmark", "weights", "ultimate",
        "expected_loss_ratio",
    ]  # fmt: skip
    measure: TriangleName | None = None
    origin: str | None = None
    age: int | None = None
    value: Any = None


@dataclass
class Draft:
    """Edits `old` entries in place, taking out what is replaced. New choices go in `new` ones."""

    old: Sequence[Entry]
    keys: Sequence[SegmentKey]
    batches: Mapping[int, Batch]  # by segment id
    new: list[Entry] = field(default_factory=list)

    def apply(self, edits: Iterable[Edit]) -> "Draft":
        for edit in edits:
            _check(edit, self.batches.get(edit.segment))
            options = self._tail_options(edit)
            for name in (edit.name, *RULES[edit.name].hidden_by):
                self._take_out(edit, name)
            if edit.value is not None:
                self._put(
                    edit.model_copy(update={"value": edit.value | options}) if options else edit
                )
        return self

    def entries(self) -> list[Entry]:
        return [entry for entry in (*self.old, *self.new) if chooses_something(entry)]

    def _key(self, edit: Edit) -> SegmentKey:
        return next(
            s.key for s in self.batches[edit.segment].segments if s.segment_id == edit.segment
        )

    def _is_own(self, entry: Entry, key: SegmentKey) -> bool:
        """Say whether an entry covers this segment and no other."""
        scope = Scope.model_validate({name: str(entry[name]) for name in KEY if name in entry})
        return "group" not in entry and scope.covers(key) and sum(map(scope.covers, self.keys)) == 1

    def _tail_options(self, edit: Edit) -> dict[str, Any]:
        """Return the options of the tail that is replaced, such as `fit_from`, to be kept."""
        if edit.name != "tail" or not isinstance(edit.value, dict):
            return {}
        return {
            key: value
            for measure in ([edit.measure] if is_count(edit.measure) else [None, edit.measure])
            for entry in (*self.old, *self.new)
            if isinstance(entry.get("tail"), dict)
            and (entry.get("measure"), entry.get("origin")) == (measure, edit.origin)
            and self._is_own(entry, self._key(edit))
            for key, value in entry["tail"].items()
            if key not in (*TAIL_CHOICE, *edit.value)
        }

    def _take_out(self, edit: Edit, name: str) -> None:
        """A choice for the whole row also replaces those for its single origins.

        One for every measure is split up only if the edit would not simply outrank it.
        """
        outranks = edit.measure and edit.value is not None and name in (edit.name, "averages")
        batch, is_row = self.batches[edit.segment], edit.name == "weights" and edit.origin is None
        for entry in [*self.old, *self.new]:
            origin = str(entry["origin"]) if "origin" in entry else None
            if (
                name not in entry
                or entry.get("measure") not in (None, edit.measure)
                or not (origin == edit.origin or (is_row and name == "weights"))
                or (is_count(edit.measure) and "measure" not in entry)
                or (outranks and "measure" not in entry)
                or not self._is_own(entry, self._key(edit))
            ):
                continue
            span = entry.get("span_months")
            removed = _remove(entry, name, _ages_replaced(edit, entry, name, batch))
            if edit.measure and "measure" not in entry:  # the other measures keep what it gave
                for other in (each for each in batch.losses if each != edit.measure):
                    for age, value in removed:
                        kept = {"name": name, "measure": other, "age": age, "value": value}
                        if not self._is_chosen(kept_edit := edit.model_copy(update=kept)):
                            self._put(kept_edit, span, entry.get("reason"))

    def _is_chosen(self, edit: Edit) -> bool:
        return any(
            entry.get("measure") == edit.measure
            and str(entry.get("origin")) == str(edit.origin)
            and edit.name in entry
            and (edit.age is None or str(edit.age) in map(str, entry[edit.name]))
            and self._is_own(entry, self._key(edit))
            for entry in (*self.old, *self.new)
        )

    def _put(self, edit: Edit, span: int | None = None, reason: str | None = None) -> None:
        batch = self.batches[edit.segment]
        scope: dict[str, Any] = asdict(self._key(edit))
        if edit.origin:
            scope["origin"] = int(edit.origin) if edit.origin.isdigit() else edit.origin
        if edit.measure:
            scope["measure"] = edit.measure
        if edit.age and not span and not reason:  # so that nothing is guessed, now or next quarter
            ages = on_grid(batch).batch.ages.tolist()
            step = ages[ages.index(edit.age) + 1] - edit.age
            span = step if step != batch.origin_months or edit.age % step else None
        scope |= {
            name: value for name, value in (("span_months", span), ("reason", reason)) if value
        }
        fixed = (*SCOPE, "span_months", "reason")
        entry = next((e for e in self.new if {k: e[k] for k in fixed if k in e} == scope), None)
        if entry is None:
            self.new.append(entry := scope)
        if edit.name == "exclude":
            entry["exclude"] = sorted({*entry.get("exclude", ()), edit.age})
        elif edit.name in BY_AGE:
            both = entry.get(edit.name, {}) | {str(edit.age): edit.value}
            entry[edit.name] = dict(sorted(both.items(), key=lambda pair: int(pair[0])))
        else:
            entry[edit.name] = edit.value


def chooses_something(entry: Entry) -> bool:
    return bool(entry.keys() - {*SCOPE, "reason", "span_months"})


def _ages_replaced(edit: Edit, entry: Entry, name: str, batch: Batch) -> list[int]:
    """Return the entry's ages that an edit replaces. An age off the grid acts on nearby links."""
    held = [int(age) for age in entry[name]] if name in BY_AGE else []
    if edit.age is None:
        return held
    if name == edit.name and edit.value is not None:  # the other links keep what they have
        return [edit.age]
    ages, span = on_grid(batch).batch.ages, entry.get("span_months")

    def reaches(age: int) -> bool:
        if age in ages and not span:
            return age == edit.age
        overlap = np.diff(np.clip(ages, age, age + (span or batch.origin_months)))
        own = overlap[ages[:-1] == edit.age][0]
        return bool(own > 0 and (name == "factors" or own == overlap.max()))

    return list(filter(reaches, held))


def _remove(entry: Entry, name: str, ages: list[int]) -> list[tuple[int | None, Any]]:
    """Take a choice out of an entry, and return what was removed, by age."""
    held = entry[name]
    if name not in BY_AGE:
        del entry[name]
        return [(None, held)]
    removed: list[tuple[int | None, Any]] = []
    for each in [each for each in held if int(each) in ages]:
        removed.append((int(each), True if name == "exclude" else held[each]))
        held.remove(each) if name == "exclude" else held.__delitem__(each)
    if not len(held):
        del entry[name]
    if "span_months" in entry and not entry.keys() & set(BY_AGE):
        del entry["span_months"]
    return removed


def _check(edit: Edit, batch: Batch | None) -> None:
    if batch is None:
        raise ReservingError(f"There is no segment {edit.segment} at this valuation. Reload.")
    origins = [origin_label(each, batch.origin_months) for each in batch.origins]
    ages = on_grid(batch).batch.ages[:-1].tolist() if edit.name in BY_AGE else [None]
    if (
        edit.origin not in (None, *origins)
        or edit.measure not in (None, *batch.triangles)
        or edit.age not in ages
    ):
        raise ReservingError("The triangle has no such origin, measure or age. Reload the page.")
