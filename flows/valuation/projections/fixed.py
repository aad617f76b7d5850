"""The ultimates that the actuary has typed, or has held from the previous valuation."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Floats
from flows.settings.sections import ValuationSettings
from flows.valuation.choices import BatchChoices
from flows.valuation.experience.data import Experience
from flows.valuation.movement.prior import TakenForward
from warehouse.periods import month_end, month_number


def fixed_ultimates(
    data: Experience, choices: BatchChoices, forward: TakenForward
) -> tuple[Floats, NDArray[np.datetime64]]:
    """Return the fixed ultimates, (segments, origins), and the dates of those fixed earlier.

    A dated ultimate is for the part of its origin that was earned then, and grows with the rest.
    """
    ultimates, today = forward.held.copy(), data.batch.valuations[-1]
    since = np.where(np.isnan(ultimates), np.datetime64("NaT", "D"), forward.valued[:, None])
    for row, own in enumerate(choices):
        for place, origin in enumerate(data.batch.origins if own.selections else ()):
            if not (typed := own.making("ultimate", origin, None)):
                continue
            ultimates[row, place], since[row, place] = typed[-1].ultimate, None
            if not (start := typed[-1].from_date):
                continue
            first = _first_valuation(data, start, origin)
            if own.section(ValuationSettings).basis == "earned" and not data.is_event[row]:
                months = month_number(first) - month_number(origin) + 1
                earned = min(months / data.batch.origin_months, 1)
                ultimates[row, place] *= max(data.basis.covered[row, place] / earned, 1)
            since[row, place] = first if first < today else None
    return ultimates, since


def _first_valuation(data: Experience, start: date, origin: date) -> date:
    """Return the first valuation at which an entry that starts on this date acts on an origin."""
    if start >= origin and start == month_end(month_number(start)):
        return start
    later = (each for each in data.original.valuations if each >= max(start, origin))
    return next(later, data.original.valuations[-1])
