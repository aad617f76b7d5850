"""Finds the segments that a `[[derived]]` entry makes, and the parts of each."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from flows.settings.structure import Derived, Scope
from warehouse.errors import ReservingError, suggestion
from warehouse.records.keys import SegmentKey


@dataclass(frozen=True)
class Recipe:
    key: SegmentKey
    parts: dict[SegmentKey, int]  # with their signs
    absent: list[SegmentKey]  # parts that there are no data for
    entry: Derived
    atoms: frozenset[tuple[str, str]] | None = None  # what a cut takes of its one part

    @property
    def in_total(self) -> bool:
        """A sum or difference stands for its parts. A layer or a cut is one more view of it."""
        return not self.entry.claims if self.entry.in_total is None else self.entry.in_total


def recipes(number: int, entry: Derived, known: Collection[SegmentKey]) -> Iterator[Recipe]:
    """Yield a recipe for each segment that the entry's open names can stand for."""
    parts = [(part.within(**entry.named), sign) for part, sign in entry.parts]
    for part, _ in parts:
        if not any(part.covers(key) for key in known):
            raise ReservingError(f"derived {number}: {why_unmatched(part, known)}")
    targets = {
        entry.filled_from(key)
        for part, sign in parts
        for key in known
        if sign > 0 and part.covers(key)
    }
    for target in sorted(targets):
        keys = {part.filled_from(target): sign for part, sign in parts}
        if target in known or target in keys:
            raise ReservingError(
                f"derived {number}: {target} exists already. Give the derived segment a "
                "line, company or dataset of its own."
            )
        present = {key: sign for key, sign in keys.items() if key in known}
        yield Recipe(target, present, [key for key in keys if key not in known], entry)


def why_unmatched(scope: Scope, known: Collection[SegmentKey]) -> str:
    for name, wanted in scope.named.items():
        if wanted not in (present := {getattr(key, name) for key in known}):
            return f'there is no {name} "{wanted}". {suggestion(wanted, present)}'
    return f"no segment has {scope.label} together. Mend it or remove it."
