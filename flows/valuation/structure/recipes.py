"""Finds the segments that a `[[derived]]` entry makes, and the parts of each."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from flows.settings.structure import KEY, Derived, Member, Scope
from warehouse.errors import ReservingError, suggestion

Key = tuple[str, str, str]


@dataclass(frozen=True)
class Recipe:
    key: Key
    parts: dict[Key, int]  # with their signs
    absent: list[Key]  # parts that there are no data for
    entry: Derived

    @property
    def in_total(self) -> bool:
        """A sum or difference stands for its parts. A layer is one more view of its claims."""
        return not self.entry.claims if self.entry.in_total is None else self.entry.in_total


def recipes(number: int, entry: Derived, known: Collection[Key]) -> Iterator[Recipe]:
    """One for each dataset, company and line that the entry leaves open and some part has."""
    parts = [(part.within(**entry.named), sign) for part, sign in entry.parts]
    for part, _ in parts:
        if not any(part.covers(*key) for key in known):
            raise ReservingError(f"derived {number}: {why_unmatched(part, known)}")
    targets = {
        _filled(entry, key)
        for part, sign in parts
        for key in known
        if sign > 0 and part.covers(*key)
    }
    for target in sorted(targets):
        keys = {_filled(part, target): sign for part, sign in parts}
        if target in known or target in keys:
            raise ReservingError(
                f"derived {number}: {'/'.join(target)} exists already. Give the derived segment a "
                "line, company or dataset of its own."
            )
        present = {key: sign for key, sign in keys.items() if key in known}
        yield Recipe(target, present, [key for key in keys if key not in known], entry)


def _filled(scope: Derived | Member, key: Key) -> Key:
    return scope.dataset or key[0], scope.company or key[1], scope.line or key[2]


def why_unmatched(scope: Scope, known: Collection[Key]) -> str:
    for at, name in enumerate(KEY):
        wanted, present = getattr(scope, name), {key[at] for key in known}
        if wanted is not None and wanted not in present:
            return f'there is no {name} "{wanted}". {suggestion(wanted, present)}'
    return f"no segment has {scope.label} together. Mend it or remove it."
