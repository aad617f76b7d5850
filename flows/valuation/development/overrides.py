"""Applies the factors, averages, exclusions and tails that an actuary has typed.

They are usually typed at year-end ages, and must keep their meaning on whatever grid is in use.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Bools, Floats, floats
from analytics.curve import read_pattern
from analytics.factors import to_ultimate
from analytics.position import Position
from flows.settings.sections import Tail
from flows.settings.selections import Selection
from flows.valuation.choices import BatchChoices
from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import Kind
from warehouse.periods import period_months
from warehouse.records.batch import Batch
from warehouse.records.results import Finding


@dataclass(frozen=True)
class Overridden:
    """Holds one segment's factors with the typed ones in place. Arrays are (links,)."""

    factors: Floats
    is_typed: Bools
    findings: list[Finding]


def override_factors(
    data: Experience, row: int, measure: str, selections: list[Selection], own: Floats
) -> Overridden:
    """Put the factors that `selections` give in place of a segment's `own`.

    A factor that spans other ages than one link's is shared among the links that it overlaps, in
    proportion to their own development there. A link that a selection unsets has its own again.
    """
    ages, period = floats(data.batch.ages), data.batch.origin_months
    factors, is_typed, findings = own.copy(), np.zeros(len(own), dtype=bool), list[Finding]()
    for place, selection in enumerate(selections):
        given, span = selection.factors or {}, selection.span_months
        now = data.positions[measure].only(row)
        for age in selection.unset_ages("factors"):
            if any(each.overlapping("factors", age, span) for each in selections[:place]):
                links = _links_at(data.batch, age, span)
                factors[links], is_typed[links] = own[links], False
        if given and not span and _span_is_unclear(ages, period, given):
            span = _span_meant(now, given, own)
            message = (
                f"The factors typed at {', '.join(map(str, given))} months are read as running "
                f"{f'for {span} months' if span else 'to the next age'}, as the data suggest. "
                "span_months settles it."
            )
            findings += Kind.ASSUMED_SPAN.about(data.ids[row], message, measure)
        for age, factor in given.items():
            link = ages[:-1] == age
            if link.any() and span in (None, np.diff(ages)[link][0]):
                factors[link], is_typed[link] = factor, True
                continue
            end = age + (span or period)
            cuts = np.concatenate([[age], np.clip(ages, age, end), [end]])
            logs = np.log(_developed(now, factors, cuts))
            weights = np.abs(np.diff(logs)) + 1e-9 * np.diff(cuts)
            shares = (weights / weights.sum())[1:-1]
            factors *= (factor / np.exp(logs[-1] - logs[0])) ** shares
            is_typed |= shares > 0
    return Overridden(factors, is_typed, findings)


def _span_is_unclear(ages: Floats, period: int, given: dict[int, float]) -> bool:
    """Say whether factors are all typed at period ends, on a grid that is finer than a period."""
    starts = floats(list(given))
    if (starts % period).any() or not np.isin(starts, ages[:-1]).all():
        return False
    following = ages[np.searchsorted(ages, starts) + 1]
    return not (following - starts >= period - 2).all()


def _span_meant(now: Position, given: dict[int, float], own: Floats) -> int | None:
    """Return the months that each typed factor spans, or None for "to the next age".

    They span a whole period if they are nearer to a period's development than to one link's.
    """
    starts, period = floats(list(given)), now.origin_months
    following = now.grid[np.searchsorted(now.grid, starts) + 1]
    start, step, whole = _developed(now, own, np.stack([starts, following, starts + period]))
    typed, short, long = (
        np.abs(np.log(each)).sum()
        for each in (floats(list(given.values())), step / start, whole / start)
    )
    return period if typed**2 > short * long and long > short else None


def _developed(now: Position, factors: Floats, ages: Floats) -> Floats:
    """Return one segment's share developed at some ages. An undefined factor counts as 1."""
    known = 1 / to_ultimate(np.nan_to_num(factors[None], nan=1.0))
    return floats(read_pattern(known, now.grid, now.paces, ages[None])[0])


def _links_at(batch: Batch, age: int, span_months: int | None) -> Bools:
    """Mark the link from an age. Off the grid, or with a span, mark those it overlaps most."""
    if age in batch.ages and not span_months:
        return np.asarray(batch.ages[:-1] == age)
    overlap = np.diff(np.clip(batch.ages, age, age + (span_months or batch.origin_months)))
    return np.asarray((overlap == overlap.max()) & (overlap > 0))


def kept_ratios(batch: Batch, choices: BatchChoices, measure: str) -> Bools:
    """Mark the link ratios that no selection excludes, (segments, origins, links)."""
    kept = np.ones((len(batch.segments), len(batch.origins), len(batch.ages) - 1), dtype=bool)
    for row, own in enumerate(choices):
        for labels in own.all("exclude_diagonals", None, measure):
            months = [month for label in labels for month in period_months(label) or ()]
            kept[row] &= ~np.isin(batch.link_ends, months)
        in_diagonals = kept[row].copy()
        for place, origin in enumerate(batch.origins if own.selections else ()):
            for selection in own.applying(origin, measure):
                for age in selection.unset_ages("exclude"):
                    links = _links_at(batch, age, selection.span_months)
                    kept[row, place, links] = in_diagonals[place, links]
                for age in selection.exclude or ():
                    kept[row, place] &= ~_links_at(batch, age, selection.span_months)
    return kept


def average_names(
    batch: Batch, choices: BatchChoices, measure: str, origin: date | None
) -> NDArray[np.str_]:
    """Name the selected average of each link, (segments, links)."""
    shape = len(batch.segments), len(batch.ages) - 1
    names = np.full(shape, choices.settings.factors.average, dtype="U40")
    for row, own in zip(names, choices, strict=True):
        whole = choices.settings.factors.average
        for selection in own.applying(origin, measure):
            if selection.average:
                row[:] = whole = selection.average
            unset = dict.fromkeys(selection.unset_ages("averages"), whole)
            for age, name in (unset | (selection.averages or {})).items():
                row[_links_at(batch, age, selection.span_months)] = name
    return names


def fixed_tail(data: Experience, row: int, measure: str, rule: Tail, factors: Floats) -> float:
    """Return a typed tail from the grid's last age.

    If it was typed from an earlier age, the development that the grid shows since then comes out.
    """
    ages, factor, start = data.batch.ages, rule.factor or 1.0, rule.from_age
    if start is None:
        year_end = ages[-1] - ages[-1] % 12
        is_interim = year_end in ages and data.basis.covered[row, -1] < 1 and factor != 1
        start = year_end if is_interim else ages[-1]
    if start >= ages[-1]:
        return factor
    since = float(_developed(data.positions[measure].only(row), factors, floats([start]))[0])
    return max(factor * since, 1.0) if factor >= 1 else factor * since
