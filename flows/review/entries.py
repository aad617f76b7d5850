"""Reads and changes one `[[selections]]` entry, as the plain values that the file holds."""

import json
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

from flows.saving.settings_file import Entry
from flows.settings.selections import RULES, YEAR, Selection
from flows.settings.structure import KEY
from warehouse.records.keys import SegmentKey

LISTS = ("exclude", "unset")  # their items are chosen one by one, as a table's values are
TAIL_CHOICE = ("method", "factor", "from_age")  # a tail's other values say how any tail is fitted


def parsed(entry: Entry) -> Selection:
    return _parsed(json.dumps(entry, default=str))


@lru_cache(maxsize=10_000)
def _parsed(text: str) -> Selection:
    return Selection.model_validate(json.loads(text))


def chooses_something(entry: Entry) -> bool:
    return bool(entry.keys() & RULES.keys())


def is_shared(selection: Selection, keys: Sequence[SegmentKey]) -> bool:
    """Say whether an entry is for more segments than one."""
    is_named = len(selection.named) == len(KEY)
    return bool(selection.group) or (not is_named and sum(map(selection.covers, keys)) > 1)


def put(entry: Entry, dotted: str, value: Any) -> None:
    name, _, part = dotted.partition(".")
    if not part:
        is_merged = isinstance(value, dict) and not RULES[name].is_one_value
        entry[name] = entry.get(name, {}) | value if is_merged else value
    elif name in LISTS:
        entry[name] = sorted({*entry.get(name, ()), int(part) if name == "exclude" else part})
    else:
        both = entry.get(name, {}) | {part: value}
        entry[name] = (
            {age: both[age] for age in sorted(both, key=int)} if part.isdecimal() else both
        )


def take(entry: Entry, dotted: str, span_months: int | None) -> Any:
    """Remove a choice and return it, or return None if the entry does not make it."""
    name, _, part = dotted.partition(".")
    is_age = part.rpartition(".")[2].isdecimal()
    if name not in entry or (
        is_age and (entry.get("span_months") or YEAR) != (span_months or YEAR)
    ):
        return None
    held, taken = entry[name], None
    if not part:
        taken, held = held, None
    elif name in LISTS:
        taken = part in map(str, held) or None
        held = [each for each in held if str(each) != part]
    elif isinstance(held, dict):
        taken, held = held.get(part), {key: each for key, each in held.items() if key != part}
    elif part == "factor":  # a tail that is written as a bare number
        taken, held = held, None
    if held:
        entry[name] = held
    else:
        del entry[name]
    unset = (each.partition(".") for each in entry.get("unset", ()))
    names = [*entry, *(own for own, _, age in unset if age)]
    if not any(RULES[each].by_age for each in names if each in RULES):
        entry.pop("span_months", None)
    return taken


def single_choices(selection: Selection) -> Iterator[tuple[str, str | None, Any]]:
    """Yield the name, the part and the value of each choice that can be taken away by itself."""
    tail = {}
    for dotted, value in selection.choices():
        name, _, part = dotted.partition(".")
        if name in LISTS:
            yield from ((name, str(each), True) for each in value)
        elif name == "tail" and part in TAIL_CHOICE:
            tail[part] = value
        elif name != "span_months":
            yield name, part or None, value
    if tail:
        yield "tail", None, tail
