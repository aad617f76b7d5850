"""With no tail, a paid projection stops at the last age. What is still reserved there is kept."""

from datetime import date

import numpy as np

from analytics.arrays import Bools, Floats, divide, floats
from analytics.tails import least_paid_share
from flows.valuation.patterns import Pattern
from flows.valuation.projections.expected_losses import rests_on_ladder
from flows.valuation.workings import Valuation

YEARLY_SURVIVAL = 0.7  # of a case reserve that has not been seen since


def carried_measure(v: Valuation, row: int, origin: date | None = None) -> str | None:
    """The measure whose excess over paid at the last age is carried, if any is."""
    rule = v.choices[row].section(v.settings.tail, origin, "paid")
    if v.batch.losses[0] != "paid" or rule.method != "none" or not rule.case_reserves:
        return None
    return next((name for name in v.batch.losses[1:] if v.has_losses(name)[row]), None)


def years_stale(v: Valuation) -> Floats:
    """For an origin at the last age, the time from its last paid cell to the valuation date."""
    now = v.positions[v.batch.losses[0]]
    months = v.batch.ages_today - now.ages
    return np.where(now.closed & ~np.isnan(now.current), months / 12, 0.0)


def still_standing(v: Valuation) -> Floats:
    """The share of a case reserve at the last age that is taken to be unpaid today."""
    return floats(YEARLY_SURVIVAL ** years_stale(v))


def case_reserves_left_out(
    v: Valuation, patterns: dict[str, Pattern], found: dict[str, Floats]
) -> Floats:
    """What to add to each projection, (projections, segments, origins).

    A paid one is raised by reported over paid at the last age. That ratio can rest on one open
    claim, so it never takes a projection above the reported chain ladder. A case reserve that was
    last seen before the valuation date is run off, in every projection.
    """
    lifts = np.zeros((len(found), *v.batch.premium.shape))
    for measure, where in _carried(v).items():
        latest = v.basis.on_basis(measure) if measure == "booked" else v.current[measure]
        ladder, closed = found[f"{measure}_chain_ladder"], v.positions["paid"].closed
        ceiling = np.where(np.isnan(ladder) | (measure == "booked"), latest, ladder)
        gone = np.fmax(ceiling - v.current["paid"], 0) * (1 - still_standing(v))
        ratio = _ratio(v, measure, patterns[measure])
        if measure == "reported":  # a few months' chain ladder is no guide
            ceiling = np.where(v.basis.running & ~closed, np.inf, ceiling)
        for lift, (name, ultimates) in zip(lifts, found.items(), strict=True):
            raised = np.where(closed, ceiling, np.minimum(ultimates * ratio, ceiling))
            more = np.fmax(raised - ultimates, 0) * name.startswith("paid_")
            if not name.endswith("expected_claims"):
                lift += np.where(where, more - gone, 0.0)
            elif name.startswith("paid_"):  # a selected or booked loss ratio is already ultimate
                lift += np.where(where & rests_on_ladder(v), np.fmax(ultimates * (ratio - 1), 0), 0)
    return floats(lifts)


def past_last_age(v: Valuation, patterns: dict[str, Pattern], ultimates: Floats) -> Floats:
    """The part of selected `ultimates` that will still be reserved at the last age."""
    beyond = np.zeros(ultimates.shape)
    for measure, where in _carried(v).items():
        unpaid = np.fmax(ultimates - v.current["paid"], 0)
        share = np.fmax(1 - 1 / _ratio(v, measure, patterns[measure]), 0)
        part = np.where(v.positions["paid"].closed, unpaid, np.clip(ultimates * share, 0, unpaid))
        beyond = np.where(where, part, beyond)
    return beyond


def _carried(v: Valuation) -> dict[str, Bools]:
    """For each measure that is carried, where it is: (segments, origins)."""
    measures = np.array(
        [
            [carried_measure(v, row, origin) for origin in v.batch.origins]
            if choices.selections
            else [carried_measure(v, row)] * len(v.batch.origins)
            for row, choices in enumerate(v.choices)
        ]
    )
    return {name: measures == name for name in v.batch.losses if (measures == name).any()}


def _ratio(v: Valuation, measure: str, pattern: Pattern) -> Floats:
    """The measure's ultimate over paid at the last age, (segments, 1)."""
    most = divide(1, least_paid_share(v.batch.triangles["paid"], v.batch.triangles[measure]))
    return floats(np.fmin(v.at_last_age(measure, "paid"), most) * pattern.tail)[:, None]
