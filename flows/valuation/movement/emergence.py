"""Sets what was paid and reported since the previous valuation against what that one expected."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from analytics import emergence
from analytics.arrays import Bools, Floats, divide, floats
from analytics.curve import fit_paces, read_pattern, tail_emerged
from analytics.factors import to_ultimate
from analytics.position import Position
from flows.valuation.experience.data import Experience
from flows.valuation.finance.payments import along_pattern
from flows.valuation.movement.prior import Previous, Prior

CASE_ACTIVITY = 0.5  # reported losses stray as claims are paid, even where they are level


@dataclass(frozen=True)
class Surprise:
    """Holds what was expected and what came, for each origin or for their total."""

    expected: Floats
    actual: Floats
    percentile: Floats


@dataclass(frozen=True)
class Emergence:
    row: int
    measure: str
    is_compared: Bools  # (origins,)
    by_origin: Surprise
    total: Surprise


@dataclass(frozen=True)
class PastPattern:
    """Holds the share developed at each age, as the previous valuation selected it."""

    ages: Floats
    developed: Floats
    tail: float
    paces: Floats

    def at(self, ages: Floats) -> Floats:
        known = self.developed[None]
        return floats(read_pattern(known, self.ages, self.paces, ages[None], self.tail)[0])


def compare_with_expected(
    data: Experience, previous: Mapping[int, Previous], prior: Prior
) -> list[Emergence]:
    found = []
    for row, segment_id in enumerate(data.ids.tolist()):
        if segment_id not in previous or np.isnan(prior.ultimates[row]).all():
            continue
        factors = previous[segment_id].factors
        patterns = {
            name: _past_pattern(data.positions[name].only(row), factors.filter(measure=name))
            for name, values in prior.values.items()
            if name in data.current and not np.isnan(values[row]).all()
        }
        found += [_compare(data, row, measure, patterns, prior) for measure in patterns]
    return found


def _past_pattern(now: Position, rows: pl.DataFrame) -> PastPattern:
    """A factor that was undefined counts as 1, since no origin with a reserve rested on it."""
    links = rows.drop_nulls("next_age_months")
    ages = np.union1d(rows["age_months"], links["next_age_months"]) if rows.height else now.grid
    factors = np.ones((1, len(ages) - 1))
    factors[0, np.searchsorted(ages, links["age_months"].to_numpy())] = links["factor"].to_numpy()
    tail = float(rows.filter(pl.col("next_age_months").is_null())["factor"].product())
    developed, ages = 1 / to_ultimate(factors, tail), floats(ages)
    paces = now.paces if ages[-1] <= now.grid[-1] else fit_paces(developed, ages, now.origin_months)
    return PastPattern(ages, developed[0], tail, paces)


def _compare(
    data: Experience, row: int, measure: str, patterns: dict[str, PastPattern], prior: Prior
) -> Emergence:
    batch, then, now = data.batch, prior.values[measure][row], data.positions[measure]
    actual, whole = now.current[row] - then, prior.ultimates[row] / prior.covered[row]
    start, end = np.nan_to_num(prior.ages[measure][row], nan=1.0), now.ages[row]
    carried = prior.beyond[row] / prior.covered[row] * (measure == "paid")
    expected = _expected(patterns[measure], start, np.maximum(start, end), then, whole, carried)

    def activity(ages: Floats) -> Floats:
        """Return the share of an ultimate that moves between successive `ages`, on axis 0."""
        moves = {name: np.abs(np.diff(each.at(ages), axis=0)) for name, each in patterns.items()}
        extra = CASE_ACTIVITY * moves.get("paid", 0) if measure == "reported" else 0
        return floats(moves[measure] + extra + 1e-4 * np.diff(ages, axis=0))

    used = ~np.isnan(actual + expected)
    moving = np.maximum(np.abs(whole) * activity(np.stack([start, end]))[0], np.abs(expected))
    starts = batch.origin_numbers
    known = starts[:, None] + batch.ages <= np.nanmax(starts + prior.ages[measure][row])
    cells = np.where(known, batch.triangles[measure][row], np.nan)
    noise = emergence.dispersion(cells, activity(floats(batch.ages)))
    between = not np.isin([start[used], end[used]], [*patterns[measure].ages, *batch.ages]).all()

    def surprise(due: Floats, seen: Floats, size: Floats) -> Surprise:
        return Surprise(due, seen, emergence.percentile(seen - due, size, noise, between=between))

    by_origin = floats([expected, actual, moving])
    total = by_origin[:, used].sum(axis=1)
    return Emergence(row, measure, used, surprise(*by_origin), surprise(*total))


def _expected(
    pattern: PastPattern, start: Floats, end: Floats, then: Floats, whole: Floats, carried: Floats
) -> Floats:
    """Return what was expected to emerge between two ages.

    For a running origin, that includes what emerges of the losses that have occurred since.
    """
    last, ages = pattern.ages[-1], pattern.ages[:, None]
    path = np.vstack([start, np.clip(ages, start, end), end, np.maximum(ages, end)])
    steps = np.diff(pattern.at(path), axis=0, append=1.0).T
    amounts = along_pattern(whole - carried - then, whole - carried, steps)
    last_year = whole * np.diff(pattern.at(floats([max(last - 12, 0), last])))[0]
    before, after = (tail_emerged(carried, last_year, each - last) for each in (start, end))
    from_carried = carried * np.nan_to_num(divide(after - before, 1 - before))
    return floats(amounts[:, : len(pattern.ages) + 1].sum(axis=1) + from_carried)
