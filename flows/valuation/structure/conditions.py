"""Decides which claims, or which rows of a long table, a cut takes."""

import json
from collections.abc import Iterable, Mapping

from flows.settings.structure import Derived

ANY = "*"  # as a value, it stands for all but a blank
CLAIM_ID = "claim_id"  # every listing has this column, kept or not
Condition = Mapping[str, tuple[str, ...]]


def conditions_of(entry: Derived) -> list[Condition]:
    return [each for each in (entry.where, entry.where_not) if each]


def named_in(entry: Derived) -> set[str]:
    return {name for each in conditions_of(entry) for name in each}


def folded(value: str) -> str:
    return value.strip().casefold()


def meets(labels: Mapping[str, str], condition: Condition) -> bool:
    """Say whether each column of a condition has one of its values, in any letter case."""

    def has(name: str, wanted: tuple[str, ...]) -> bool:
        value = folded(labels.get(name, ""))
        return value in map(folded, wanted) or (ANY in wanted and value != "")

    return all(has(*each) for each in condition.items())


def taken(
    classes: Iterable[str], where: Condition | None, where_not: Condition | None
) -> list[str]:
    """Return those of some classes, each a JSON object of labels, that a cut takes."""

    def is_taken(labels: Mapping[str, str]) -> bool:
        return meets(labels, where or {}) and not (where_not and meets(labels, where_not))

    return [each for each in classes if is_taken(json.loads(each))]


def described(entry: Derived) -> str:
    """Return a cut's rule in words."""
    parts = [
        f"{word} "
        + " and ".join(f"{name} is {' or '.join(values)}" for name, values in each.items())
        for word, each in (("where", entry.where), ("unless", entry.where_not))
        if each
    ]
    parts += [" and ".join(entry.component)] if entry.component else []
    return ", ".join(parts + [f"by {entry.grain}"] * bool(entry.grain))
