"""Weighs the tests of `analytics.shifts` against each other, and names what has changed."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from analytics import shifts
from analytics.arrays import Floats, Ints, floats
from analytics.shifts import Change, Diagonals, ShiftRegression


class Cause(StrEnum):
    CASE_ADEQUACY = "case_adequacy"
    SETTLEMENT_SPEED = "settlement_speed"
    INFLATION = "inflation"


# A change of this many standard errors begins to count, and with one more it counts in full. These
# were chosen by judgment, with simulated books and Schedule P in view.
LEAST_STRENGTHS = {Cause.CASE_ADEQUACY: 3, Cause.SETTLEMENT_SPEED: 4, Cause.INFLATION: 3.5}
LEAST_WITHOUT_COUNTS = 3.5
ENOUGH_OPEN = 100  # claims; with fewer, a change counts in proportion
MOST_INFLATION = 0.2  # a year; a sharper bend comes from a few large claims, and not from prices
BEYOND_A_BEND = 2  # standard errors, that a step must keep once inflation is allowed for
PAYMENTS_FOLLOW = 0.4  # of a change in case over paid, which payments show if it is one of speed


@dataclass(frozen=True)
class Shift:
    cause: Cause
    change: Change
    share: float  # how far it counts, from 0 to 1
    has_counts: bool
    rival: Cause | None = None  # a cause that it cannot be told from
    is_drift: bool = False  # case reserves have drifted all along, by its size in each year
    today: int = 0  # the month of the latest cells

    def levels(self, months: Ints) -> Floats:
        """Return what brings a cell of each month to the level of the latest one."""
        if self.is_drift or self.cause is Cause.INFLATION:
            years = (self.today - np.maximum(months, self.change.after)) / 12
            return floats(np.exp(self.change.size * np.maximum(years, 0)))
        return floats(np.exp(self.change.size * (months <= self.change.after)))


def find_shifts(own: Diagonals) -> list[Shift]:
    if "paid" not in own.cells:
        return []
    has_counts = {"reported_count", "closed_count"} <= own.cells.keys()
    found = _with_counts(own) if has_counts else _without_counts(own)
    today = int(own.months[~np.isnan(own.cells["paid"])].max(initial=0))
    return [
        replace(each, today=today)
        for each in found
        if each.share > 0
        and (each.cause is not Cause.INFLATION or abs(each.change.size) < MOST_INFLATION)
    ]


def _share(change: Change, least: float) -> float:
    return float(np.clip(change.strength - least, 0, 1))


def _with_counts(own: Diagonals) -> list[Shift]:
    latest = own.months == own.months[~np.isnan(own.still_open)].max(initial=0)
    trust = float(np.clip(np.nansum(own.still_open[latest]) / ENOUGH_OPEN, 0, 1))

    def shift(cause: Cause, change: Change) -> Shift:
        return Shift(cause, change, trust * _share(change, LEAST_STRENGTHS[cause]), True)

    speed = shift(Cause.SETTLEMENT_SPEED, shifts.open_shares(own).strongest)
    paying, adequacy = shifts.average_payments(own), shift(Cause.CASE_ADEQUACY, Change())
    inflation = shift(Cause.INFLATION, paying.strongest)
    if "reported" in own.cells:
        steps, bends = (shifts.average_cases(own, bends=each) for each in (False, True))
        adequacy = shift(Cause.CASE_ADEQUACY, steps.strongest)
        if (drift := _drift(own, steps, paying)).strength > adequacy.change.strength:
            adequacy = replace(shift(Cause.CASE_ADEQUACY, drift), is_drift=True)
        # Inflation raises case reserves too, but by degrees, and payments with them.
        pooled = shift(Cause.INFLATION, _pooled(paying, bends))
        if not adequacy.share:
            inflation = pooled
        elif pooled.share and not adequacy.is_drift:
            left = shifts.average_cases(own, beside=pooled.change).at(adequacy.change).strength
            if left < BEYOND_A_BEND:
                fits_better = bends.at(pooled.change).strength > adequacy.change.strength
                inflation = replace(pooled, rival=Cause.CASE_ADEQUACY) if fits_better else inflation
                adequacy = replace(
                    adequacy, rival=Cause.INFLATION, share=adequacy.share * (not fits_better)
                )
    return [
        adequacy,
        speed,
        replace(inflation, rival=speed.cause if speed.share else inflation.rival),
    ]


def _drift(own: Diagonals, cases: ShiftRegression, paying: ShiftRegression) -> Change:
    """Berquist and Sherman's own test sets the trend in case reserves against that in payments."""
    dates = np.unique(own.months[~np.isnan(own.case)])
    gap, error = cases.trend - paying.trend, np.hypot(cases.trend_error, paying.trend_error)
    if np.isnan(gap + error):
        return Change()
    return Change(int(dates[0]), int(dates[1]), 12 * gap, 12 * error)


def _pooled(paying: ShiftRegression, cases: ShiftRegression) -> Change:
    """Return the strongest bend in payments, pooled with any that case reserves share."""
    found = []
    for own in paying.changes:
        other = cases.at(own)
        weights = floats([own.error, other.error]) ** -2
        size = float(weights @ [own.size, other.size] / weights.sum())
        is_shared = size != 0 and own.size / size > 0.5
        found.append(replace(own, size=size, error=weights.sum() ** -0.5) if is_shared else own)
    return max(found, key=lambda each: each.strength, default=Change())


def _without_counts(own: Diagonals) -> list[Shift]:
    """Case reserves rise against paid losses if they are stronger, and if claims are paid later.

    In the second case the payments themselves fall short.
    """
    bend = shifts.payments(own, bends=True).strongest
    least, speed = LEAST_WITHOUT_COUNTS + 0.5, Cause.SETTLEMENT_SPEED
    inflation = Shift(Cause.INFLATION, bend, _share(bend, least), False, speed)
    step = shifts.cases_over_paid(own).strongest if "reported" in own.cells else Change()
    if not (share := _share(step, LEAST_WITHOUT_COUNTS)):
        return [inflation]
    paying = shifts.payments(own, bends=False).at(step)
    shortfall = -paying.size * np.sign(step.size)
    if shortfall > 2 * paying.error:
        return [Shift(speed, step, share, False)]
    is_clear = shortfall + 2 * paying.error < PAYMENTS_FOLLOW * abs(step.size)
    return [Shift(Cause.CASE_ADEQUACY, step, share, False, None if is_clear else speed), inflation]
