"""Keeps what is still reserved at the last age, where a paid projection with no tail stops."""

from datetime import date

import numpy as np

from analytics.arrays import Bools, Floats, divide, floats
from analytics.tails import least_paid_share
from flows.settings.sections import Tail
from flows.valuation.choices import BatchChoices
from flows.valuation.development.patterns import Pattern
from flows.valuation.experience.data import Experience
from flows.valuation.projections.catalogue import Projections
from flows.valuation.projections.expected_losses import rests_on_ladder

YEARLY_SURVIVAL = 0.7  # of a case reserve that has not been seen since


def carried_measure(
    data: Experience, choices: BatchChoices, row: int, origin: date | None = None
) -> str | None:
    """Name the measure whose excess over paid at the last age is carried, if any is."""
    rule = choices[row].section(Tail, origin, "paid")
    if data.batch.losses[0] != "paid" or rule.method != "none" or not rule.case_reserves:
        return None
    return next((name for name in data.batch.losses[1:] if data.has_losses[name][row]), None)


def years_stale(data: Experience) -> Floats:
    """Return, for each origin at the last age, the time from its last cell to the valuation."""
    now = data.positions[data.batch.losses[0]]
    months = data.batch.ages_today - now.ages
    return np.where(now.closed & ~np.isnan(now.current), months / 12, 0.0)


def still_standing(data: Experience) -> Floats:
    """Return the share of a case reserve at the last age that is taken to be unpaid today."""
    return floats(YEARLY_SURVIVAL ** years_stale(data))


def case_reserves_left_out(
    data: Experience, choices: BatchChoices, patterns: dict[str, Pattern], found: Projections
) -> Floats:
    """Return what to add to each projection, (projections, segments, origins).

    A paid one is raised by reported over paid at the last age. That ratio can rest on one open
    claim, so it never takes a projection above the reported chain ladder. A case reserve that was
    last seen before the valuation date is run off, in every projection.
    """
    lifts = np.zeros((len(found.ultimates), *data.batch.premium.shape))
    for measure, where in _carried(data, choices).items():
        latest = data.basis.on_basis(measure) if measure == "booked" else data.current[measure]
        ladder, closed = found.ladder(measure), data.positions["paid"].closed
        ceiling = np.where(np.isnan(ladder) | (measure == "booked"), latest, ladder)
        gone = np.fmax(ceiling - data.current["paid"], 0) * (1 - still_standing(data))
        ratio = _ratio(data, measure, patterns[measure])
        if measure == "reported":  # a few months' chain ladder is no guide
            ceiling = np.where(data.basis.running & ~closed, np.inf, ceiling)
        for lift, (key, ultimates) in zip(lifts, found.ultimates.items(), strict=True):
            raised = np.where(closed, ceiling, np.minimum(ultimates * ratio, ceiling))
            more = np.fmax(raised - ultimates, 0) * (key.measure == "paid")
            if key.declared.heeds_losses:
                lift += np.where(where, more - gone, 0.0)
            elif key.measure == "paid":  # a selected or booked loss ratio is already ultimate
                stops = where & rests_on_ladder(data, choices)
                lift += np.where(stops, np.fmax(ultimates * (ratio - 1), 0), 0)
    return floats(lifts)


def past_last_age(
    data: Experience, choices: BatchChoices, patterns: dict[str, Pattern], ultimates: Floats
) -> Floats:
    """Return the part of selected `ultimates` that will still be reserved at the last age."""
    beyond = np.zeros(ultimates.shape)
    for measure, where in _carried(data, choices).items():
        unpaid = np.fmax(ultimates - data.current["paid"], 0)
        share = np.fmax(1 - 1 / _ratio(data, measure, patterns[measure]), 0)
        young = np.clip(ultimates * share, 0, unpaid)
        beyond = np.where(where, np.where(data.positions["paid"].closed, unpaid, young), beyond)
    return beyond


def _carried(data: Experience, choices: BatchChoices) -> dict[str, Bools]:
    """Mark where each measure is carried, (segments, origins)."""
    origins = data.batch.origins
    measures = np.array(
        [
            [carried_measure(data, choices, row, origin) for origin in origins]
            if own.selections
            else [carried_measure(data, choices, row)] * len(origins)
            for row, own in enumerate(choices)
        ]
    )
    return {name: measures == name for name in data.batch.losses if (measures == name).any()}


def _ratio(data: Experience, measure: str, pattern: Pattern) -> Floats:
    """Return the measure's ultimate over paid at the last age, (segments, 1)."""
    cells = data.batch.triangles
    most = divide(1, least_paid_share(cells["paid"], cells[measure]))
    return floats(np.fmin(data.at_last_age(measure, "paid"), most) * pattern.tail)[:, None]
