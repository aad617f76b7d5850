"""What the relations of `[[derived]]` say of their segments' results.

Each segment is valued from its own triangles, so the parts of a whole need not add up to it, and
nothing in their own ranges says how they move together.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analytics.arrays import Floats, generator
from analytics.dependence import beside, implied_correlation
from flows.valuation.findings.kinds import Kind
from flows.valuation.findings.wording import money
from flows.valuation.reinsurance.net import Paired, reach
from flows.valuation.structure.counting import Structure
from warehouse.records.keys import SegmentKey
from warehouse.records.results import Finding

NOTED, WARNED = 0.01, 0.05  # gaps, as shares of the whole


@dataclass(frozen=True)
class LoadedCession:
    """Names the segments of an entry that takes some loaded losses or layers from one other."""

    gross: SegmentKey
    ceded: list[SegmentKey]
    net: SegmentKey


def loaded_cessions(structure: Structure) -> list[LoadedCession]:
    """A segment that has treaties keeps to those. Of two entries for one, the first counts."""
    found: dict[SegmentKey, LoadedCession] = {}
    for key, recipe in structure.recipes.items():
        added, taken = ([k for k, sign in recipe.parts.items() if sign == s] for s in (1, -1))
        if len(added) == 1 and taken and not any(map(structure.is_cut, taken)):
            found.setdefault(added[0], LoadedCession(added[0], taken, key))
    return [each for key, each in found.items() if key in structure.ids.keys() - structure.covers]


def paired(
    cession: LoadedCession, gross: Floats, ceded: Sequence[Floats], net: Floats | None, seed: int
) -> Paired:
    """Pair ceded draws with gross ones, as closely as leaves the net range as wide as its own."""
    together = np.sort(ceded).sum(axis=0)
    correlation = 1.0
    if net is not None:
        correlation = -implied_correlation([reach(gross), reach(together)], reach(net), unknown=-1)
    rng = generator(seed, *cession.gross.names, "ceded")
    return Paired.of(gross, beside(gross, together, max(correlation, 0), rng))


def check_sums(structure: Structure, reserves: Mapping[SegmentKey, float]) -> Iterator[Finding]:
    """`reserves` are the selected ones, in single units of currency. So is each finding's gap."""
    for whole, parts, is_cut in _sums(structure, reserves):
        own, added = reserves[whole], sum(reserves[each] for each in parts)
        if (gap := abs(added - own)) > NOTED * abs(own):
            message = (
                f"Its selected reserve is {money(own)}, but {' plus '.join(e.line for e in parts)} "
                f"come to {money(added)}, as each is projected apart."
            )
            if not is_cut:
                message += " Align their selections, or state the cover in [[treaties]]."
            is_grave = gap > WARNED * abs(own) and not is_cut
            yield from Kind.PARTS_DIFFER_FROM_WHOLE.about(
                structure.ids[whole], message, amount=gap, severity=None if is_grave else "info"
            )


def _sums(
    structure: Structure, valued: Collection[SegmentKey]
) -> Iterator[tuple[SegmentKey, list[SegmentKey], bool]]:
    """Yield each whole, the parts that should add up to it, and whether they are cuts of it."""
    sums: list[tuple[SegmentKey, list[SegmentKey], bool]] = []
    for key, recipe in structure.recipes.items():
        added, taken = ([k for k, sign in recipe.parts.items() if sign == s] for s in (1, -1))
        if taken and len(added) == 1:
            sums.append((added[0], [key, *taken], any(map(structure.is_cut, taken))))
        elif recipe.entry.add and not taken:
            sums.append((key, added, False))
    for counted in structure.companies.values():
        for whole, parts in structure.families(counted.keys).items():
            if all(
                key in structure.recipes and structure.recipes[key].entry.claims for key in parts
            ):
                sums.append((whole, parts, True))
    yield from (each for each in sums if all(key in valued for key in (each[0], *each[1])))
