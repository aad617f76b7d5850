"""What was paid and reported since the previous valuation, against what that one expected."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from analytics import emergence
from analytics.arrays import Floats, divide, floats
from analytics.curve import fit_paces, read_pattern, tail_emerged
from analytics.factors import to_ultimate
from analytics.position import Position
from flows.valuation.job import Previous
from flows.valuation.payments import along_pattern
from flows.valuation.prior import Prior
from flows.valuation.workings import Valuation

CASE_ACTIVITY = 0.5  # reported losses stray as claims are paid, even where they are level


@dataclass(frozen=True)
class PastPattern:
    ages: Floats
    developed: Floats
    tail: float
    paces: Floats

    def at(self, ages: Floats) -> Floats:
        known = self.developed[None]
        return floats(read_pattern(known, self.ages, self.paces, ages[None], self.tail)[0])


def compare_with_expected(v: Valuation, previous: Mapping[int, Previous], prior: Prior) -> None:
    for row, key in enumerate(v.ids.tolist()):
        if key not in previous or np.isnan(prior.ultimates[row]).all():
            continue
        patterns = {
            measure: _past_pattern(
                v.positions[measure].only(row), previous[key].factors.filter(measure=measure)
            )
            for measure in prior.values
            if measure in v.current and not np.isnan(prior.values[measure][row]).all()
        }
        for measure in patterns:
            _compare(v, row, measure, patterns, prior)


def _past_pattern(now: Position, rows: pl.DataFrame) -> PastPattern:
    """A factor that was undefined counts as 1: no origin with a reserve rested on it."""
    links = rows.drop_nulls("next_age_months")
    ages = np.union1d(rows["age_months"], links["next_age_months"]) if rows.height else now.grid
    factors = np.ones((1, len(ages) - 1))
    factors[0, np.searchsorted(ages, links["age_months"].to_numpy())] = links["factor"].to_numpy()
    tail = float(rows.filter(pl.col("next_age_months").is_null())["factor"].product())
    developed, ages = 1 / to_ultimate(factors, tail), floats(ages)
    paces = now.paces if ages[-1] <= now.grid[-1] else fit_paces(developed, ages, now.origin_months)
    return PastPattern(ages, developed[0], tail, paces)


def _compare(
    v: Valuation, row: int, measure: str, patterns: dict[str, PastPattern], prior: Prior
) -> None:
    then, now = prior.values[measure][row], v.positions[measure]
    actual, whole = now.current[row] - then, prior.ultimates[row] / prior.covered[row]
    start, end = np.nan_to_num(prior.ages[measure][row], nan=1.0), now.ages[row]
    carried = prior.beyond[row] / prior.covered[row] * (measure == "paid")
    expected = _expected(patterns[measure], start, np.maximum(start, end), then, whole, carried)

    def activity(ages: Floats) -> Floats:
        """The share of an ultimate that moves between successive `ages`, on the first axis."""
        moves = {name: np.abs(np.diff(each.at(ages), axis=0)) for name, each in patterns.items()}
        extra = CASE_ACTIVITY * moves.get("paid", 0) if measure == "reported" else 0
        return floats(moves[measure] + extra + 1e-4 * np.diff(ages, axis=0))

    used = ~np.isnan(actual + expected)
    moving = np.maximum(np.abs(whole) * activity(np.stack([start, end]))[0], np.abs(expected))
    starts = v.batch.origin_numbers
    known = starts[:, None] + v.batch.ages <= np.nanmax(starts + prior.ages[measure][row])
    cells = np.where(known, v.batch.triangles[measure][row], np.nan)
    noise = emergence.dispersion(cells, activity(floats(v.batch.ages)))
    between = not np.isin([start[used], end[used]], [*patterns[measure].ages, *v.batch.ages]).all()
    by_origin = floats([expected, actual, moving])
    for origin, where, (due, seen, size) in (
        (v.batch.origin_dates, used, by_origin),
        (None, used.any(), by_origin[:, used].sum(axis=1)),
    ):
        v.out.add(
            "emergence",
            where,
            segment_id=v.ids[row],
            measure=measure,
            origin=origin,
            expected=due,
            actual=seen,
            percentile=emergence.percentile(seen - due, size, noise, between=between),
        )


def _expected(
    pattern: PastPattern, start: Floats, end: Floats, then: Floats, whole: Floats, carried: Floats
) -> Floats:
    """It includes what emerges of the losses that a running origin has had since."""
    last = pattern.ages[-1]
    path = np.vstack(
        [
            start,
            np.clip(pattern.ages[:, None], start, end),
            end,
            np.maximum(pattern.ages[:, None], end),
        ]
    )
    steps = np.diff(pattern.at(path), axis=0, append=1.0).T
    amounts = along_pattern(whole - carried - then, whole - carried, steps)
    last_year = whole * np.diff(pattern.at(floats([max(last - 12, 0), last])))[0]
    before, after = (tail_emerged(carried, last_year, ages - last) for ages in (start, end))
    from_carried = carried * np.nan_to_num(divide(after - before, 1 - before))
    return floats(amounts[:, : len(pattern.ages) + 1].sum(axis=1) + from_carried)
