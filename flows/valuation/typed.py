"""Factors, exclusions and tails that were typed at year-end ages, on whatever grid is in use."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Bools, Floats, floats
from analytics.curve import read_pattern
from analytics.factors import to_ultimate
from analytics.position import Position
from flows.settings.sections import Tail
from flows.valuation.workings import Valuation
from warehouse.periods import period_months


def type_factors(
    v: Valuation, row: int, measure: str, origin: date | None, factors: Floats
) -> tuple[Floats, Bools]:
    """One segment's factors with the typed ones in place, and which of them those changed.

    A factor that spans other ages than one link's is shared among the links that it overlaps, in
    proportion to their own development there.
    """
    ages, own = floats(v.batch.ages), factors
    factors, typed = factors.copy(), np.zeros(len(factors), dtype=bool)
    for selection in v.choices[row].making("factors", origin, measure):
        given = selection.factors or {}
        span = selection.span_months or _span_meant(v, row, measure, given, own)
        for age, factor in given.items():
            link = ages[:-1] == age
            if link.any() and span in (None, np.diff(ages)[link][0]):
                factors[link], typed[link] = factor, True
                continue
            cuts = np.clip(ages, age, age + (span or v.batch.origin_months))
            whole = np.concatenate([[age], cuts, [age + (span or v.batch.origin_months)]])
            logs = np.log(_developed(v.positions[measure].only(row), factors, whole))
            weights = np.abs(np.diff(logs)) + 1e-9 * np.diff(whole)
            shares = (weights / weights.sum())[1:-1]
            factors *= (factor / np.exp(logs[-1] - logs[0])) ** shares
            typed |= shares > 0
    return factors, typed


def _span_meant(
    v: Valuation, row: int, measure: str, given: dict[int, float], own: Floats
) -> int | None:
    """A whole period, if on a finer grid they are at period ends and look like a period's."""
    ages, period = floats(v.batch.ages), v.batch.origin_months
    starts = floats(list(given))
    if (starts % period).any() or not np.isin(starts, ages[:-1]).all():
        return None
    following = ages[np.searchsorted(ages, starts) + 1]
    if (following - starts >= period - 2).all():
        return None
    start, step, whole = _developed(
        v.positions[measure].only(row), own, np.stack([starts, following, starts + period])
    )
    typed, short, long = (
        np.abs(np.log(each)).sum()
        for each in (floats(list(given.values())), step / start, whole / start)
    )
    is_whole = typed**2 > short * long and long > short
    message = (
        f"The factors typed at {', '.join(map(str, given))} months are read as running "
        f"{f'for {period} months' if is_whole else 'to the next age'}, as the data suggest. "
        "span_months settles it."
    )
    v.flag_once(row, "assumed_span", "info", message, measure)
    return period if is_whole else None


def _developed(now: Position, factors: Floats, wanted: Floats) -> Floats:
    """Of one segment. An undefined factor counts as 1."""
    known = 1 / to_ultimate(np.nan_to_num(factors[None], nan=1.0))
    return floats(read_pattern(known, now.grid, now.paces, wanted[None])[0])


def _links_at(v: Valuation, age: int, span_months: int | None) -> Bools:
    """The link from an age; for one off the grid, or with a span, those that it overlaps most."""
    ages = v.batch.ages
    if age in ages and not span_months:
        return np.asarray(ages[:-1] == age)
    overlap = np.diff(np.clip(ages, age, age + (span_months or v.batch.origin_months)))
    return np.asarray((overlap == overlap.max()) & (overlap > 0))


def kept_ratios(v: Valuation, measure: str) -> Bools:
    kept = np.ones((len(v.ids), *v.batch.link_ends.shape), dtype=bool)
    for row, choices in enumerate(v.choices):
        for labels in choices.all("exclude_diagonals", None, measure):
            months = [month for label in labels for month in period_months(label) or ()]
            kept[row] &= ~np.isin(v.batch.link_ends, months)
        for place, origin in enumerate(v.batch.origins if choices.selections else ()):
            for selection in choices.making("exclude", origin, measure):
                for age in selection.exclude or ():
                    kept[row, place] &= ~_links_at(v, age, selection.span_months)
    return kept


def average_names(v: Valuation, measure: str, origin: date | None = None) -> NDArray[np.str_]:
    """The selected average of each link, (segments, links)."""
    names = np.full((len(v.ids), len(v.batch.ages) - 1), v.settings.factors.average, dtype="U40")
    for row, choices in zip(names, v.choices, strict=True):
        whole, by_age = (choices.making(name, origin, measure) for name in ("average", "averages"))
        for selection in choices.selections if whole or by_age else ():
            if selection in whole:
                row[:] = selection.average
            for age, name in (selection.averages or {}).items() if selection in by_age else ():
                row[_links_at(v, age, selection.span_months)] = name
    return names


def fixed_tail(v: Valuation, row: int, measure: str, rule: Tail, factors: Floats) -> float:
    """From the grid's last age: what the grid shows since the typed tail's start comes out."""
    ages, factor, start = v.batch.ages, rule.factor or 1.0, rule.from_age
    if start is None:
        year_end = ages[-1] - ages[-1] % 12
        rolls = year_end in ages and v.basis.covered[row, -1] < 1 and factor != 1
        start = year_end if rolls else ages[-1]
    if start >= ages[-1]:
        return factor
    since = float(_developed(v.positions[measure].only(row), factors, floats([start]))[0])
    return max(factor * since, 1.0) if factor >= 1 else factor * since
