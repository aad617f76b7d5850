"""Learns from a line's large claims how the open ones will settle, and how many more will come.

A claim is large from the month in which it first passes a floor. Times are month numbers. A state
is four amounts: the loss and the expense that are paid, and then the case reserve for each.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analytics.arrays import Floats, Ints, divide, floats
from analytics.distributions import lognormal_at_scores, midpoints, normal_scores

OUTCOMES = 256  # equally likely ones, that stand for a distribution
PATHS, YEARS = 64 * OUTCOMES, 15  # a case reserve that outlasts these years is paid as it stands
FEWEST_CLAIMS = 10  # that must have been followed for a year, to show how claims settle
ASSUMED_CV = 0.6  # of a settlement over its case reserve, where too few have been seen
_SPAN = 100_000  # more than any month number


@dataclass(frozen=True)
class Histories:
    """Holds each claim's state after each month in which it moved, by claim and then by month."""

    claims: Ints  # (rows,), numbered from 0
    months: Ints
    states: Floats  # (rows, 4)
    floor: float

    @cached_property
    def entries(self) -> Ints:
        """Return the row at which each claim became large."""
        rows = np.flatnonzero(size_of(self.states) >= self.floor - 1e-6)
        return rows[np.unique(self.claims[rows], return_index=True)[1]]

    def at(self, month: int) -> Floats:
        """Return each claim's state at the end of a month, (claims, 4)."""
        claims = np.arange(len(self.entries))
        rows = np.searchsorted(self.claims * _SPAN + self.months, claims * _SPAN + month, "right")
        return floats(
            self.states[rows - 1] * ((rows > 0) & (self.claims[rows - 1] == claims))[:, None]
        )


def size_of(states: Floats) -> Floats:
    return floats(states[:, :2].sum(axis=1) + case_of(states))


def case_of(states: Floats) -> Floats:
    return floats(np.maximum(states[:, 2:].sum(axis=1), 0))


@dataclass(frozen=True)
class Settlement:
    """Holds what one unit of case reserve comes to in the end."""

    outcomes: Floats  # (components, OUTCOMES), from the least loss to the greatest
    claims: int  # that it was learnt from

    @property
    def cv(self) -> float:
        return float(np.nan_to_num(divide(self.outcomes[0].std(), abs(self.outcomes[0].mean()))))


def settlement(histories: Histories, starts: list[int]) -> Settlement:
    """Follow a case reserve from year to year, as the large claims' have gone in the past.

    In each year it pays and changes as one of them did, in the year from one of the `starts`. This
    uses open claims too, so the slow ones are not left out as they are from closed claims alone.
    A year that ends with no case reserve takes in whatever came later, such as salvage.
    """
    latest = histories.at(int(histories.months.max()))
    steps, followed = [np.zeros((0, 4))], np.zeros(len(histories.entries), dtype=bool)
    for month in starts:
        before, after = histories.at(month), histories.at(month + 12)
        case, after = case_of(before), np.where(case_of(after)[:, None] > 0, after, latest)
        rows = (histories.months[histories.entries] <= month) & (case > histories.floor / 2)
        moves = np.column_stack([(after - before)[:, :2], case_of(after)])[rows] / case[rows, None]
        steps.append(np.column_stack([moves, case[rows]]))
        followed |= rows
    if followed.sum() < FEWEST_CLAIMS:
        losses = lognormal_at_scores(floats(1), floats(ASSUMED_CV**2), normal_scores(OUTCOMES))
        return Settlement(np.stack([losses / losses.mean(), 0 * losses]), int(followed.sum()))
    return Settlement(_run_off(np.concatenate(steps)), int(followed.sum()))


def _run_off(steps: Floats) -> Floats:
    """A step weighs as its case reserve does, up to a cap so that no one claim rules.

    The stream is fixed, so that the estimate does not depend on the run's seed.
    """
    steps = steps[np.argsort(steps[:, :3].sum(axis=1), kind="stable")]
    weights = np.minimum(steps[:, 3], np.quantile(steps[:, 3], 0.9)).cumsum()
    evenly = np.searchsorted(weights, midpoints(PATHS) * weights[-1])
    rng, paid, case = np.random.default_rng(0), np.zeros((PATHS, 2)), np.ones(PATHS)
    for _ in range(YEARS):
        year = steps[rng.permutation(evenly)]
        paid, case = paid + case[:, None] * year[:, :2], case * year[:, 2]
    paid[:, 0] += case
    return floats(paid[np.argsort(paid[:, 0])].reshape(OUTCOMES, -1, 2).mean(axis=1).T)


def claims_to_come(lags: Ints, ages: Ints, exposures: Floats, months_seen: float) -> Floats:
    """Return the claims to come that each past one stands for, (claims, months of loss).

    A claim that became large some `lags` after its loss gives a rate for that lag, over the
    exposure that was seen at it in the last `months_seen`. The rate then applies to each month of
    loss that is still too young. So the count to come owes nothing to an origin's count so far, as
    in Bornhuetter and Ferguson's method.
    """
    since = ages - lags[:, None]
    seen = ((since >= 0) & (since < months_seen)) @ exposures
    return floats(np.nan_to_num(divide((since < 0) * exposures, seen[:, None])))


def pareto_sizes(q: float) -> Floats:
    """Return equally likely Pareto sizes, in thresholds. If the mean is finite, they have it."""
    if q <= 1:
        return floats((1 - midpoints(OUTCOMES)) ** (-1 / q))
    above = np.linspace(1, 0, OUTCOMES + 1) ** (1 - 1 / q) * q / (q - 1)
    return floats(-np.diff(above) * OUTCOMES)
