"""What an edit on the page does to the `[[selections]]` of the settings.

A new choice is an entry that starts at the valuation. An older entry is ended, and never loses a
choice, so an earlier valuation keeps its figures. A choice that is shared is `unset` instead.
"""

import copy
from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from itertools import zip_longest
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from flows.review.entries import TAIL_CHOICE, chooses_something, is_shared, parsed, put, take
from flows.saving.settings_file import Entry
from flows.settings.choices import Choices
from flows.settings.model import Settings
from flows.settings.sections import Tail
from flows.settings.selections import OTHERS, RULES, Selection
from flows.settings.structure import KEY
from warehouse.errors import ReservingError
from warehouse.periods import month_end, month_number, origin_start
from warehouse.records.batch import Segment
from warehouse.records.keys import SegmentKey
from warehouse.records.measures import TriangleName


class Edit(BaseModel):
    """Sets one choice of one segment, or takes it away if it has no value."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    segment: SegmentKey
    valued: date
    name: str
    measure: TriangleName | None = None
    origin: str | None = None
    part: str | None = None  # an age, a projection to weight, or one value of a table
    span_months: int | None = None  # of the link that the page showed at that age
    value: Any = None
    wholly: bool = False  # a shared choice goes too, rather than showing through

    @property
    def dotted_names(self) -> list[str]:
        """Name what it replaces, as `unset` would."""
        if self.name == "tail" and not self.part:
            return [f"tail.{each}" for each in TAIL_CHOICE]
        if (self.name, self.part) == ("unset", "tail.method"):
            return [f"unset.tail.{each}" for each in TAIL_CHOICE]
        is_whole = not self.part or RULES[self.name].is_one_value
        return [self.name if is_whole else f"{self.name}.{self.part}"]

    def about(self, name: str, **changes: Any) -> "Edit":
        """Return the edit that takes another choice away from the same data."""
        return self.model_copy(update={"name": name, "value": None, "wholly": True} | changes)


class Draft:
    """Holds the file's entries as some edits leave them. Each keeps its place, even if emptied."""

    def __init__(self, saved: Sequence[Entry], settings: Settings, keys: Sequence[SegmentKey]):
        self.saved, self.entries = saved, list(saved)
        self._settings, self._keys = settings, keys
        self._dates = frozenset[date]()  # of the edits, at which new entries start

    def after(self, edits: Sequence[Edit]) -> "Draft":
        """Return a copy to which some edits have been applied."""
        other = copy.copy(self)
        other.entries = copy.deepcopy(self.entries)
        other._dates = self._dates | {edit.valued for edit in edits}
        for edit in edits:
            other._apply(edit)
        return other

    def explained(self, reason: str) -> list[Entry]:
        """Return the entries, with a reason on each that is new or newly ended.

        One that no longer chooses anything is left empty.
        """

        explained = []
        for entry, saved in zip_longest(self.entries, self.saved, fillvalue=Entry()):
            start, until = entry.get("from_date") or date.min, entry.get("until_date")
            is_new = not saved and "reason" not in entry and (until is None or start in self._dates)
            is_ended = not is_new and entry.get("until_date") != saved.get("until_date")
            given = {"reason": reason} if is_new else {"end_reason": reason} if is_ended else {}
            explained.append(entry | given if chooses_something(entry) else {})
        return explained

    def making(self, edit: Edit) -> list[tuple[Selection, Any]]:
        """Return the entries in force that make the edit's choice, each with what it chooses."""
        found = []
        for each in self.choices(edit).making(edit.name, _start(edit), edit.measure):
            held = getattr(each, edit.name)
            if edit.part and RULES[edit.name].by_age:
                ages = each.overlapping(edit.name, int(edit.part), edit.span_months)
                chosen: list[tuple[Any, Any]] = [
                    (age, edit.name == "exclude" or held[age]) for age in ages
                ]
            else:
                wanted = tuple(f"{name}." for name in edit.dotted_names)
                chosen = [pair for pair in each.choices() if f"{pair[0]}.".startswith(wanted)]
            found += [(each, chosen)] if chosen else []
        return found

    def _apply(self, edit: Edit) -> None:
        if edit.name not in RULES:
            raise ReservingError(f"There is no choice called {edit.name}.")
        if edit.part and RULES[edit.name].is_one_value:
            edit = edit.model_copy(update={"part": None, "value": self._table_with(edit)})
        if edit.value is None:
            self._take_away(edit)
        else:
            for name in RULES[edit.name].hidden_by:
                is_one_link = edit.part and RULES[name].by_age
                if edit.origin or RULES[name].origin != "required":
                    self._take_away(edit.about(name, part=edit.part if is_one_link else None))
            self._choose(edit)
        tail = self.choices(edit).section(Tail, _start(edit), edit.measure)
        if edit.name == "benchmark" and tail.method == "benchmark" and not self.making(edit):
            self._take_away(edit.about("tail"))

    def _choose(self, edit: Edit) -> None:
        """It need only outrank an older choice, but one made at this valuation would rival it."""
        ending: Entry = {}  # one that was ended at a later valuation stays ended
        for entry in self._own(edit):
            own = entry if _starts_now(entry, edit) else copy.deepcopy(entry)
            names = [each for name in edit.dotted_names for each in (name, f"unset.{name}")]
            if [each for each in names if take(own, each, edit.span_months) is not None]:
                ending = {key: entry[key] for key in ("until_date", "end_reason") if key in entry}
        entry = self._entry_for(edit, ending)
        put(entry, ".".join(filter(None, [edit.name, edit.part])), edit.value)
        _check(entry)

    def _take_away(self, edit: Edit) -> None:
        was_own = False
        for entry in self._own(edit):
            was_own |= self._end(entry, edit)
        if edit.name != "unset" and (edit.wholly or not was_own) and self.making(edit):
            entry = self._entry_for(edit)
            for dotted in edit.dotted_names:
                put(entry, f"unset.{dotted}", True)
            _check(entry)

    def _end(self, entry: Entry, edit: Edit) -> bool:
        """End an entry's choice at the month before, and say whether it had one.

        If the entry has other choices, which go on, the ended one moves to an entry of its own.
        """
        rest, ended = copy.deepcopy(entry), {k: v for k, v in entry.items() if k not in RULES}
        taken = {name: take(rest, name, edit.span_months) for name in edit.dotted_names}
        if not (taken := {name: value for name, value in taken.items() if value is not None}):
            return False
        until = {"until_date": month_end(month_number(edit.valued) - 1)}
        if not _starts_now(entry, edit):
            if not chooses_something(rest):
                entry |= until
                return True
            for name, value in taken.items():
                put(ended, name, value)
            if "span_months" in entry and _is_by_age(edit):
                ended["span_months"] = entry["span_months"]
            self.entries.append(ended | until)
        entry.clear()
        entry |= rest
        return True

    def _table_with(self, edit: Edit) -> dict[str, Any] | None:
        """Return the weights or the benchmark in force, with one value changed."""
        made, part = self.making(edit), str(edit.part)
        if edit.name != "weights":
            return (dict(made[-1][1][0][1]) | {part: edit.value or 0}) if made else None
        given = (made[-1][0].weights or {}) if made and made[-1][0].origin else {}
        typed = {name: weight / sum(given.values()) for name, weight in given.items()}
        typed = {name: round(each, 6) for name, each in typed.items() if name not in (part, OTHERS)}
        typed |= {} if edit.value is None else {part: edit.value}
        if (left := round(1 - sum(typed.values()), 5)) < 0:
            raise ReservingError(
                f"The typed weights of {edit.origin} would add up to {100 * (1 - left):g}%. Lower "
                "or empty another one first."
            )
        return typed | ({OTHERS: left} if left else {}) if typed else None

    def _naming(self, key: SegmentKey) -> list[Entry]:
        """Return the entries whose names do not rule a segment out."""
        names = list(zip(KEY, key.names, strict=True))
        own = (e for e in self.entries if all(str(e.get(k, name)) == name for k, name in names))
        return list(filter(chooses_something, own))

    def choices(self, edit: Edit) -> Choices:
        selections = tuple(map(parsed, self._naming(edit.segment)))
        settings = self._settings.model_copy(update={"selections": selections})
        return Choices.of(settings, Segment(0, *edit.segment.names, False), edit.valued)

    def _own(self, edit: Edit) -> list[Entry]:
        """Return the entries in force for the edit's origin and measure, and its segment alone."""

        def is_own(each: Selection) -> bool:
            is_alike = (each.origin, each.measure) == (edit.origin, edit.measure)
            return is_alike and each.acts_at(edit.valued) and not is_shared(each, self._keys)

        return [each for each in self._naming(edit.segment) if is_own(parsed(each))]

    def _entry_for(self, edit: Edit, ending: Entry | None = None) -> Entry:
        """Return the unsaved entry that the edit's choice belongs in."""
        origin = int(edit.origin) if edit.origin and edit.origin.isdecimal() else edit.origin
        wanted = {"origin": origin, "measure": edit.measure, "from_date": edit.valued}
        wanted["until_date"] = edit.valued if edit.name == "reviewed" else None
        wanted["span_months"] = edit.span_months if _is_by_age(edit) else None
        header = asdict(edit.segment) | {k: v for k, v in wanted.items() if v is not None}
        header |= ending or {}
        for entry in self.entries[len(self.saved) :]:
            if {k: v for k, v in entry.items() if k not in RULES or k == "span_months"} == header:
                return entry
        self.entries.append(header)
        return header


def _start(edit: Edit) -> date | None:
    return origin_start(edit.origin) if edit.origin else None


def _is_by_age(edit: Edit) -> bool:
    name, _, age = edit.dotted_names[0].removeprefix("unset.").partition(".")
    return bool(RULES[name].by_age and age)


def _starts_now(entry: Entry, edit: Edit) -> bool:
    return month_number(parsed(entry).from_date or date.min) == month_number(edit.valued)


def _check(entry: Entry) -> None:
    try:
        parsed(entry)
    except ValidationError as error:
        reason = error.errors()[0]["msg"].removeprefix("Value error, ").replace("Input", "it")
        raise ReservingError(f"That cannot be chosen: {reason}.") from None
