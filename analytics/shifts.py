"""Finds and dates a change in case adequacy, in the speed of settlement, or in inflation.

Each test fits a change to the latest diagonals of a diagnostic, by generalised least squares:

    ln(diagnostic) = a level for each age + a trend over calendar time + the change

The change is a step, or for inflation a bend in the trend. Its strength is its size over its
standard error, and it is dated where that is greatest. The same claims stay open from one age to
the next, so an origin's errors are correlated.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.arrays import Floats, Ints, divide, floats, log_of_positive, mean_of_known

RECENT_MONTHS = 36  # a step may begin on any diagonal that is less than this old
BEND_MONTHS = 72  # and a bend on any less than this old
SHORTEST_BEND = 24  # months, as a shorter one cannot be told from a step
YOUNG_MONTHS = 24
HALF_WEIGHT_CLAIMS = 1000  # a cell of this many claims has half the weight of a very large one
NOMINAL_CLAIMS = 500  # that the largest cells are taken to hold, where there are no counts
PERSISTENCE = 0.7  # the correlation of an origin's errors a year apart
FEWEST_FREEDOM = 5  # degrees of freedom, below which there is no test
LEAST_NOISE = 0.01  # the least sd of a large cell, so that smooth data do not make any step certain


@dataclass(frozen=True)
class Change:
    """Months are numbered, and each stands for its end."""

    after: int = 0  # the last diagonal before it
    seen: int = 0  # the first that shows it
    size: float = 0  # in logs, and for a bend in each year
    error: float = np.inf

    @property
    def strength(self) -> float:
        return abs(self.size) / self.error


@dataclass(frozen=True)
class Diagonals:
    """Holds one segment's cells, (origins, columns).

    There is a column for each age of the grid. A last one has the latest cells that lie between.
    """

    cells: dict[str, Floats]  # by measure
    ages: Floats
    months: Ints  # at whose end each is valued
    grid: Floats

    @property
    def case(self) -> Floats:
        return self.cells["reported"] - self.cells["paid"]

    @property
    def still_open(self) -> Floats:
        return self.cells["reported_count"] - self.cells["closed_count"]

    def moves(self, measure: str) -> Floats:
        """Return the increments on the grid."""
        return floats(np.diff(self.cells[measure], prepend=0)) + self.from_age(np.inf, between=True)

    def from_age(self, age: float, *, between: bool = False) -> Floats:
        """Return NaN for the cells before an age, or only for those of them between the grid's."""
        is_early = (self.ages < age) & (np.arange(self.ages.shape[1]) >= len(self.grid) * between)
        return np.where(is_early, np.nan, 0.0)

    def fit(
        self, diagnostic: Floats, claims: Floats, persistence: float = PERSISTENCE, **form: Any
    ) -> "ShiftRegression":
        return ShiftRegression(diagnostic, claims, self.months, self.ages, persistence, **form)


def average_cases(own: Diagonals, **form: Any) -> "ShiftRegression":
    averages = divide(own.case, own.still_open) + own.from_age(own.grid[0], between=True)
    return own.fit(averages, own.still_open, **form)


def average_payments(own: Diagonals) -> "ShiftRegression":
    closing = own.moves("closed_count")
    return own.fit(divide(own.moves("paid"), closing), closing, 0, bends=True)


def open_shares(own: Diagonals) -> "ShiftRegression":
    """Young origins are left out, since one late catastrophe leaves many of their claims open."""
    shares = divide(own.still_open, own.cells["reported_count"]) + own.from_age(YOUNG_MONTHS)
    return own.fit(shares, own.still_open)


def cases_over_paid(own: Diagonals) -> "ShiftRegression":
    """It rises if case reserves are strengthened, and also if claims are paid more slowly."""
    ratios = divide(own.case, own.cells["paid"]) + own.from_age(own.grid[1], between=True)
    return own.fit(ratios, _nominal_claims(own.case))


def payments(own: Diagonals, *, bends: bool) -> "ShiftRegression":
    """Each origin has a level too, so only a change from the steady trend can be seen."""
    moves = own.moves("paid")
    return own.fit(moves, _nominal_claims(moves), 0, bends=bends, by_origin=True)


def _nominal_claims(amounts: Floats) -> Floats:
    by_age = np.fmax(mean_of_known(amounts, 0), 0)
    return floats(NOMINAL_CLAIMS * np.nan_to_num(divide(by_age, by_age.max())) + 0 * amounts)


class ShiftRegression:
    """Holds the fit to one diagnostic. With too few cells it has no trend, and no change."""

    def __init__(
        self,
        diagnostic: Floats,
        claims: Floats,
        months: Ints,
        ages: Floats,
        persistence: float = PERSISTENCE,
        *,
        bends: bool = False,
        by_origin: bool = False,
        beside: Change | None = None,  # a bend that is allowed for
    ) -> None:
        self.trend, self.trend_error = np.nan, np.nan  # in logs, for each month
        self.changes: list[Change] = []
        logs = log_of_positive(diagnostic)
        is_used = np.isfinite(logs) & (claims > 0)
        known = np.unique(ages[:, :-1][is_used[:, :-1]])
        is_used &= (ages >= known.min(initial=np.inf)) & (ages <= known.max(initial=0))
        origins, when, counts = np.nonzero(is_used)[0], months[is_used], claims[is_used]
        own_levels = np.unique(origins)[1:] if by_origin else origins[:0]
        freedom = len(when) - len(known) - max(len(own_levels), 1) - 1
        if freedom < FEWEST_FREEDOM or len(known) < 2:
            return
        dates = np.unique(when)
        is_recent = dates[1:] > dates[-1] - (BEND_MONTHS if bends else RECENT_MONTHS)
        is_recent &= (dates[:-1] <= dates[-1] - SHORTEST_BEND) | (not bends)
        after, seen = dates[:-1][is_recent], dates[1:][is_recent]
        since = when[:, None] - after
        shapes = np.maximum(since, 0) / 12 if bends else since > 0
        levels = _natural_splines(known, ages[is_used])
        columns = [logs[is_used], when - when.max(), shapes, levels, origins[:, None] == own_levels]
        columns += [np.maximum(when - beside.after, 0)] if beside else []
        table = np.column_stack(columns) * np.sqrt(counts / (counts + HALF_WEIGHT_CLAIMS))[:, None]
        # Taking out what the origin's previous cell foretells leaves independent errors.
        carried = (persistence ** (np.abs(np.diff(when)) / 12) * (np.diff(origins) == 0))[:, None]
        table[1:] = (table[1:] - carried * table[:-1]) / np.sqrt(1 - carried**2)
        own, levels = np.split(table, [2 + len(after)], axis=1)
        own = own - levels @ np.linalg.lstsq(levels, own)[0]

        spread = own[:, 1] @ own[:, 1] * (not by_origin)
        slopes = np.nan_to_num(divide(own[:, 1] @ own, spread))
        residuals, _, *changes = floats(own - np.outer(own[:, 1], slopes)).T

        def noise(explained: float) -> float:
            return float(max((residuals @ residuals - explained) / freedom, LEAST_NOISE**2))

        self.trend, self.trend_error = slopes[0], float(np.sqrt(divide(noise(0), spread)))
        for before, first, shape in zip(after.tolist(), seen.tolist(), changes, strict=True):
            if (length := shape @ shape) > 1e-9:
                size = float(residuals @ shape / length)
                error = float(np.sqrt(noise(size**2 * length) / length))
                self.changes.append(Change(before, first, size, error))

    @property
    def strongest(self) -> Change:
        return max(self.changes, key=lambda each: each.strength, default=Change())

    def at(self, other: Change) -> Change:
        """Return the change that begins when another does."""
        return next((each for each in self.changes if each.after == other.after), Change())


def _natural_splines(knots: Floats, ages: Floats) -> Floats:
    """Return, at `ages`, the natural cubic spline that is 1 at each knot and 0 at the rest.

    SciPy's CubicSpline gives the same, but takes longer to import than a triangle does to value.
    """
    widths, values = np.diff(knots), np.eye(len(knots))
    system = np.diag((widths[:-1] + widths[1:]) / 3)
    inner = np.arange(len(knots) - 3)
    system[inner, inner + 1] = system[inner + 1, inner] = widths[1:-1] / 6
    bends = np.zeros_like(values)  # the second derivatives, which are zero at both ends
    bends[1:-1] = np.linalg.solve(
        system, np.diff(np.diff(values, axis=0) / widths[:, None], axis=0)
    )
    at = np.clip(np.searchsorted(knots, ages) - 1, 0, len(widths) - 1)
    right, width = ((ages - knots[at]) / widths[at])[:, None], widths[at, None]
    left = 1 - right
    curved = (left**3 - left) * bends[at] + (right**3 - right) * bends[at + 1]
    return floats(left * values[at] + right * values[at + 1] + curved * width**2 / 6)
