"""Decides which segments a total counts, so that no loss is in it twice."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

import polars as pl

from flows.settings.structure import Scope
from flows.valuation.reinsurance.covers import Cover
from flows.valuation.structure.cutting import Atom, Whole
from flows.valuation.structure.recipes import Recipe
from warehouse.records.keys import SegmentKey


@dataclass(frozen=True)
class Slice:
    """Holds a band of each claim of a loaded segment, added or subtracted."""

    loaded: SegmentKey
    low: float
    high: float
    sign: int
    atoms: frozenset[Atom] | None = None  # of a cut; None for all

    @property
    def is_layer(self) -> bool:
        return (self.low, self.high) != (0, inf)

    def holds(self, size: float, atom: Atom | None) -> bool:
        return self.low <= size < self.high and (self.atoms is None or atom in self.atoms)


@dataclass(frozen=True)
class Counted:
    keys: list[SegmentKey]
    repeats: dict[SegmentKey, SegmentKey]  # each one left out, and one that holds its losses


@dataclass(frozen=True)
class Structure:
    ids: dict[SegmentKey, int]  # of the segments that have triangles in the run
    recipes: dict[SegmentKey, Recipe] = field(default_factory=dict)  # in the order made
    currencies: dict[SegmentKey, str] = field(default_factory=dict)
    events: dict[SegmentKey, pl.DataFrame] = field(default_factory=dict)  # developed, of each cut
    claims: dict[SegmentKey, Whole] = field(default_factory=dict)  # of the lines that were read
    covers: dict[SegmentKey, Cover] = field(default_factory=dict)  # of those that are reinsured

    @cached_property
    def companies(self) -> dict[tuple[str, str], Counted]:
        """A derived segment that is in the total stands for all that it was made from."""
        lines, replaced = defaultdict(list), set[SegmentKey]()
        for key in reversed(self.recipes):
            if self.recipes[key].in_total:
                within = self._within(key)
                replaced |= {
                    e for e in within if e.same_company(key) and not self._is_beside(e, key)
                }
        for key in [*self.recipes, *self._ordered(self.ids.keys() - self.recipes.keys())]:
            if key not in replaced and (key not in self.recipes or self.recipes[key].in_total):
                lines[key.company_names].append(key)
        return {company: self.once(keys) for company, keys in lines.items()}

    @cached_property
    def in_totals(self) -> set[SegmentKey]:
        return {key for counted in self.companies.values() for key in counted.keys}

    @cached_property
    def ratio_bases(self) -> dict[SegmentKey, SegmentKey]:
        """Find the losses that each segment is projected as a ratio to.

        Unless its entry names them, those of a cut of expenses or recoveries are the cut of the
        same claims that has the losses and none of its own components.
        """
        found, cuts = {}, {k: each for k, each in self.recipes.items() if each.entry.component}
        for key, recipe in self.recipes.items():
            entry, own = recipe.entry, set(recipe.entry.component or ["loss"])
            alike = (
                other
                for other, each in cuts.items()
                if (each.parts, each.entry.where, each.entry.where_not, each.entry.grain)
                == (recipe.parts, entry.where, entry.where_not, entry.grain)
                and "loss" in (theirs := set(each.entry.component or ()))
                and not own & theirs
            )
            base = entry.ratio_to.filled_from(key) if entry.ratio_to else next(alike, None)
            if base in self.ids and key in self.ids and base:
                found[key] = base
        return found

    def is_cut(self, key: SegmentKey) -> bool:
        return key in self.recipes and self.recipes[key].entry.is_cut

    @cached_property
    def wholes(self) -> dict[SegmentKey, SegmentKey]:
        """Find the loaded line of each counted segment that is one of all that line's pieces."""
        return {
            key: whole
            for counted in self.companies.values()
            for whole, pieces in self.families(counted.keys, fewest=1).items()
            for key in pieces
            if key != whole and whole in self.ids and key.same_company(whole)
        }

    def holds_all_of(self, key: SegmentKey, loaded: SegmentKey) -> bool:
        return _counts(self.slices(key))[loaded] > 0

    def families(
        self, keys: Sequence[SegmentKey], fewest: int = 2
    ) -> dict[SegmentKey, list[SegmentKey]]:
        """Find the sets of `keys` that together are one loaded segment, by that segment."""
        slices = {key: list(self.slices(key)) for key in keys} if self.recipes else {}
        joined: list[tuple[set[SegmentKey], list[SegmentKey]]] = []
        for key, own in slices.items():
            bases = {each.loaded for each in own}
            meeting = [each for each in joined if each[0] & bases]
            joined = [each for each in joined if not each[0] & bases]
            members = [*(member for _, others in meeting for member in others), key]
            joined.append((bases.union(*(others for others, _ in meeting)), members))
        found = {}
        for bases, members in (each for each in joined if len(each[1]) >= fewest):
            together = [each for key in members for each in slices[key]]
            held = {base: self._times_in(base, together) for base in bases}
            wholes = [base for base, times in held.items() if times != {0}]
            if len(wholes) == 1 and held[wholes[0]] == {1}:
                found[wholes[0]] = members
        return found

    def _times_in(self, base: SegmentKey, slices: list[Slice]) -> set[int]:
        """Return how often some slices hold each band and atom of a loaded segment."""
        own = [each for each in slices if each.loaded == base]
        atoms: Collection[Atom | None] = self.claims[base].amounts if base in self.claims else ()
        return {
            sum(each.sign for each in own if each.holds(size, atom))
            for size in {0, *(edge for each in own for edge in (each.low, each.high))} - {inf}
            for atom in atoms or [None]
        }

    def is_cut_from(self, key: SegmentKey, loaded: SegmentKey) -> bool:
        return loaded in self._within(key)

    def times_held(self, keys: Iterable[SegmentKey], loaded: SegmentKey, atom: Atom | None) -> int:
        """Count how often some segments together hold the first dollar of an atom."""
        slices = (each for key in keys for each in self.slices(key))
        return sum(each.sign for each in slices if each.loaded == loaded and each.holds(0, atom))

    def members(self, scopes: Iterable[Scope]) -> Counted:
        """A scope that names no line takes those that its companies' totals do."""
        return self.once(
            key
            for scope in scopes
            for key in self._ordered(
                self.ids.keys() | self.recipes.keys() if scope.line else self.in_totals
            )
            if scope.covers(key)
        )

    def excess_layers(self, source: SegmentKey) -> dict[int, tuple[float, float]]:
        """Return the foot and top of each excess layer of a segment's claims, by the layer's id."""
        return {
            self.ids[key]: (recipe.entry.excess_of, recipe.entry.capped_at or inf)
            for key, recipe in self.recipes.items()
            if source in recipe.parts and recipe.entry.excess_of and key in self.ids
        }

    def once(self, keys: Iterable[SegmentKey]) -> Counted:
        """Keep the earlier of any two that overlap. Net and ceded do not, as they add to gross."""
        kept, repeats = list[SegmentKey](), dict[SegmentKey, SegmentKey]()
        held: dict[SegmentKey, list[tuple[SegmentKey, Slice]]] = defaultdict(list)
        for key in dict.fromkeys(keys):
            own = list(self.slices(key))
            for base in dict.fromkeys(each.loaded for each in own):
                together = [each for _, each in held[base]] + [s for s in own if s.loaded == base]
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
                    held[each.loaded].append((key, each))
        return Counted(sorted(kept), repeats)

    @cached_property
    def _cessions(self) -> dict[SegmentKey, list[list[SegmentKey]]]:
        """Find the loaded segments that are subtracted from others, as ceded is from gross.

        Each list holds the segments that are added, and last the one that is subtracted. It is
        filed under each of its members.
        """
        found = defaultdict(list)
        for key in self.recipes:
            counts = _counts(self.slices(key))
            wholes = [base for base, count in counts.items() if count > 0]
            for share in (base for base, count in counts.items() if count < 0 and wholes):
                for base in (together := [*wholes, share]):
                    found[base].append(together)
        return dict(found)

    def _ordered(self, keys: Iterable[SegmentKey]) -> list[SegmentKey]:
        """Sort gross before ceded, so that gross is the one that is kept."""
        return sorted(
            keys,
            key=lambda key: (any(key == each[-1] for each in self._cessions.get(key, ())), key),
        )

    def _is_beside(self, part: SegmentKey, key: SegmentKey) -> bool:
        """Say whether `part` is a cut that `key` subtracts, and so can stand beside it."""
        return self.is_cut(part) and self.recipes[key].parts.get(part, 0) < 0

    def _within(self, key: SegmentKey) -> Iterator[SegmentKey]:
        for part in self.recipes[key].parts if key in self.recipes else ():
            yield part
            yield from self._within(part)

    def slices(self, key: SegmentKey, sign: int = 1) -> Iterator[Slice]:
        if (recipe := self.recipes.get(key)) is None:
            yield Slice(key, 0, inf, sign)
            return
        for part, own in recipe.parts.items():
            if recipe.entry.claims:
                yield Slice(
                    part,
                    recipe.entry.excess_of or 0,
                    recipe.entry.capped_at or inf,
                    sign,
                    recipe.atoms,
                )
            else:
                yield from self.slices(part, sign * own)


def _counts(slices: Iterable[Slice]) -> Counter[SegmentKey]:
    """Count how often each loaded segment is held in full."""
    counts = Counter[SegmentKey]()
    for each in slices:
        counts[each.loaded] += each.sign * ((each.low, each.high, each.atoms) == (0, inf, None))
    return counts


def _is_doubled(slices: list[Slice]) -> bool:
    return any(
        abs(sum(each.sign for each in slices if each.holds(size, atom))) > 1
        for size in {edge for each in slices for edge in (each.low, each.high)}
        for atom in {None, *(atom for each in slices for atom in each.atoms or ())}
    )
