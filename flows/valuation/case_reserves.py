"""With no tail, a paid projection stops at the last age. What is still reserved there is kept."""

from datetime import date

import numpy as np

from analytics.arrays import Floats, floats, latest_age
from analytics.tails import booked_tail
from flows.valuation.patterns import Pattern
from flows.valuation.workings import Valuation


def carried_measure(v: Valuation, row: int, origin: date | None = None) -> str | None:
    """The measure whose excess over paid at the last age is carried, if any is."""
    rule = v.choices[row].section(v.settings.tail, origin, "paid")
    if v.batch.losses[0] != "paid" or rule.method != "none" or not rule.case_reserves:
        return None
    return next((name for name in v.batch.losses[1:] if v.has_losses(name)[row]), None)


def case_reserves_left_out(
    v: Valuation, patterns: dict[str, Pattern], found: dict[str, Floats]
) -> Floats:
    """What to add to each projection, (projections, segments, origins).

    A paid one is raised by reported over paid at the last age. That ratio can rest on one open
    claim, so it never takes a projection above the reported chain ladder.
    """
    lifts = np.zeros((len(found), *v.batch.premium.shape))
    carried = np.array(
        [
            [carried_measure(v, row, origin) for origin in v.batch.origins]
            if choices.selections
            else [carried_measure(v, row)] * len(v.batch.origins)
            for row, choices in enumerate(v.choices)
        ]
    )
    for measure in [name for name in v.batch.losses if (carried == name).any()]:
        paid, pattern = v.batch.triangles["paid"], patterns[measure]
        ladder = found[f"{measure}_chain_ladder"]
        ceiling = np.where(np.isnan(ladder) | (measure == "booked"), v.current[measure], ladder)
        ratio = (booked_tail(paid, v.batch.triangles[measure]) * pattern.tail)[:, None]
        closed = latest_age(paid) == len(v.batch.ages) - 1
        for lift, (name, ultimates) in zip(lifts, found.items(), strict=True):
            if name.startswith("paid_"):
                raised = np.where(closed, ceiling, np.minimum(ultimates * ratio, ceiling))
                lift += np.where(carried == measure, np.fmax(raised - ultimates, 0), 0.0)
    return floats(lifts)
