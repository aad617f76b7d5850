"""Decides where the case reserves that stand at the triangle's last age are carried.

A paid projection stops at the last age, or at the end of its tail. Claims that are open at the last
age show how much is still to be paid after it, so a tail may add to that amount but not lessen it.
"""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats, divide, floats
from analytics.tails import least_paid_share
from flows.settings.sections import Tail
from flows.valuation.choices import BatchChoices
from flows.valuation.development.patterns import Pattern
from flows.valuation.experience.data import Experience

YEARLY_SURVIVAL = 0.7  # of a case reserve that has not been seen since


@dataclass(frozen=True)
class Carrying:
    measures: list[str | None]  # by segment: the measure whose excess over paid is carried
    where: dict[str, Bools]  # by measure, (segments, origins): an origin may have its own rule
    tails: Floats  # (segments,): that measure's ultimate over paid at the last age, or else 1


def carrying_of(data: Experience, choices: BatchChoices, patterns: dict[str, Pattern]) -> Carrying:
    losses, count, origins = data.batch.losses, len(data.ids), data.batch.origins
    found = Carrying([None] * count, {}, np.ones(count))
    unclaimed = (data.signs > 0) & (losses[0] == "paid")
    for measure in losses[1:]:
        rows, unclaimed = (
            unclaimed & data.has_losses[measure],
            unclaimed & ~data.has_losses[measure],
        )
        where = np.zeros((count, len(origins)), dtype=bool)
        for row in map(int, np.flatnonzero(rows)):
            own, tail = choices[row], patterns["paid"].tail[row]
            where[row] = _is_carried(choices, own.section(Tail, None, "paid"), tail)
            found.measures[row] = measure if where[row, 0] else None
            for place, origin in enumerate(origins if own.selections else ()):
                where[row, place] = _is_carried(choices, own.section(Tail, origin, "paid"), tail)
        if where.any():
            found.where[measure] = where
            found.tails[rows] = _implied_tail(data, measure, patterns[measure])[rows]
    return found


def _is_carried(choices: BatchChoices, rule: Tail, tail: float) -> bool:
    """A tail that is typed as 1 or less, or estimated below 1, says that no more will be paid."""
    if rule.method == "none" or not rule.case_reserves:
        return rule.case_reserves
    if choices.settings.methods.default_selection == "maturity":
        return False
    return (rule.factor or 1) > 1 if rule.method == "fixed" else bool(tail >= 1)


def _implied_tail(data: Experience, measure: str, pattern: Pattern) -> Floats:
    """One open claim can set the ratio at the last age, so younger origins' ratios limit it."""
    cells = data.batch.triangles
    most = divide(1, least_paid_share(cells["paid"], cells[measure]))
    return floats(np.fmax(np.fmin(data.at_last_age(measure, "paid"), most) * pattern.tail, 1))


def years_stale(data: Experience) -> Floats:
    """Return, for each origin at the last age, the time from its last cell to the valuation."""
    now = data.positions[data.batch.losses[0]]
    months = data.batch.ages_today - now.ages
    return np.where(now.closed & ~np.isnan(now.current), months / 12, 0.0)


def still_standing(data: Experience) -> Floats:
    """Return the share of a case reserve at the last age that is taken to be unpaid today."""
    return floats(YEARLY_SURVIVAL ** years_stale(data))
