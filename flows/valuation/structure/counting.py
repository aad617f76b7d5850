"""Which segments a total counts, so that no loss is in it twice."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

from flows.settings.structure import Scope
from flows.valuation.structure.recipes import Key, Recipe

Slice = tuple[Key, float, float, int]  # a loaded segment, the band of each claim, and a sign


@dataclass(frozen=True)
class Counted:
    keys: list[Key]
    repeats: dict[Key, Key]  # each one left out, and the one that already holds its losses


@dataclass(frozen=True)
class Structure:
    ids: dict[Key, int]  # of the segments that have triangles in the run
    recipes: dict[Key, Recipe] = field(default_factory=dict)  # in the order that they were made

    @cached_property
    def companies(self) -> dict[tuple[str, str], Counted]:
        """A derived segment that is in the total stands for all that it was made from."""
        lines, replaced = defaultdict(list), set[Key]()
        for key in reversed(self.recipes):
            if self.recipes[key].in_total:
                replaced |= {part for part in self._within(key) if part[:2] == key[:2]}
        for key in [*self.recipes, *self._ordered(self.ids.keys() - self.recipes.keys())]:
            if key not in replaced and (key not in self.recipes or self.recipes[key].in_total):
                lines[key[:2]].append(key)
        return {company: self.once(keys) for company, keys in lines.items()}

    @cached_property
    def in_totals(self) -> set[Key]:
        return {key for counted in self.companies.values() for key in counted.keys}

    def members(self, scopes: Iterable[Scope]) -> Counted:
        """A scope that names no line takes those that its companies' totals do."""
        return self.once(
            key
            for scope in scopes
            for key in self._ordered(
                self.ids.keys() | self.recipes.keys() if scope.line else self.in_totals
            )
            if scope.covers(*key)
        )

    def once(self, keys: Iterable[Key]) -> Counted:
        """The earlier of two that overlap is kept. Net and ceded do not: they add up to gross."""
        kept, repeats = list[Key](), dict[Key, Key]()
        held: dict[Key, list[tuple[Key, Slice]]] = defaultdict(list)
        for key in dict.fromkeys(keys):
            own = list(self._slices(key))
            for base in dict.fromkeys(each[0] for each in own):
                together = [each for _, each in held[base]] + [s for s in own if s[0] == base]
                if held[base] and _is_doubled(together):
                    repeats[key] = held[base][0][0]
                for cession in self._cessions.get(base, ()):
                    earlier = [each for part in cession for each in held[part]]
                    counts = _counts([*(each for _, each in earlier), *own])
                    if earlier and all(counts[part] > 0 for part in cession):
                        repeats.setdefault(key, earlier[0][0])
            if key not in repeats:
                kept.append(key)
                for each in own:
                    held[each[0]].append((key, each))
        return Counted(sorted(kept), repeats)

    @cached_property
    def _cessions(self) -> dict[Key, list[list[Key]]]:
        """Loaded segments, and last one that is subtracted from their sum; under each of them."""
        found = defaultdict(list)
        for key in self.recipes:
            counts = _counts(self._slices(key))
            wholes = [base for base, count in counts.items() if count > 0]
            for share in (base for base, count in counts.items() if count < 0 and wholes):
                for base in (together := [*wholes, share]):
                    found[base].append(together)
        return dict(found)

    def _ordered(self, keys: Iterable[Key]) -> list[Key]:
        """Gross comes before ceded, to be the one that is kept."""
        return sorted(
            keys,
            key=lambda key: (any(key == each[-1] for each in self._cessions.get(key, ())), key),
        )

    def _within(self, key: Key) -> Iterator[Key]:
        for part in self.recipes[key].parts if key in self.recipes else ():
            yield part
            yield from self._within(part)

    def _slices(self, key: Key, sign: int = 1) -> Iterator[Slice]:
        if (recipe := self.recipes.get(key)) is None:
            yield key, 0, inf, sign
            return
        for part, own in recipe.parts.items():
            if recipe.entry.claims:
                yield part, recipe.entry.excess_of or 0, recipe.entry.capped_at or inf, sign
            else:
                yield from self._slices(part, sign * own)


def _counts(slices: Iterable[Slice]) -> Counter[Key]:
    """How often each loaded segment is held in full."""
    counts = Counter[Key]()
    for base, low, high, sign in slices:
        counts[base] += sign * ((low, high) == (0, inf))
    return counts


def _is_doubled(slices: list[Slice]) -> bool:
    return any(
        abs(sum(sign for _, low, high, sign in slices if low <= size < high)) > 1
        for size in {edge for _, low, high, _ in slices for edge in (low, high)}
    )
