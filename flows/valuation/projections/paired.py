"""What the projections that develop paid and reported losses together have in common."""

from collections.abc import Iterator

import numpy as np

from analytics.arrays import Floats, Ints, floats
from analytics.factors import develop, to_ultimate
from flows.settings.registry import PAID_AND_REPORTED
from flows.valuation.findings.kinds import Kind
from flows.valuation.findings.wording import money
from flows.valuation.projections.inputs import ProjectionInputs
from warehouse.records.results import Finding


def pair_at_next_age(inputs: ProjectionInputs) -> tuple[Floats, Floats, Ints]:
    """Return paid and reported for whole periods, and the place on the grid that they are at.

    An origin that is between two ages is taken to the next by the selected factors.
    """
    places = np.maximum(*(inputs.positions[measure].places for measure in PAID_AND_REPORTED))
    values = []
    for measure in PAID_AND_REPORTED:
        now = inputs.positions[measure]
        # What an undefined factor costs shows later, when the method projects with it.
        factors = np.nan_to_num(inputs.patterns[measure].factors, nan=1.0)
        there = np.take_along_axis(to_ultimate(factors), places, axis=1)
        values.append(develop(now.current, now.factors_to_ultimate(factors) / there))
    return values[0], values[1], places


def check_overshoot(
    inputs: ProjectionInputs, method: str, ultimates: dict[str, Floats], share: float
) -> Iterator[Finding]:
    """Report ultimates that lie outside both chain ladders, by this `share` of their reserves."""
    data, own = inputs.data, floats(list(ultimates.values()))
    ladders = floats([inputs.ladders[measure] for measure in PAID_AND_REPORTED])
    outside = np.fmax(np.fmax(own - np.fmax(*ladders), np.fmin(*ladders) - own), 0)
    reserves = np.nansum(np.fmax(*np.abs(ladders - data.current["paid"])), axis=1)
    amounts = outside.max(axis=0).sum(axis=1)
    alone = np.isnan(np.fmax(*ladders)) & (np.fmax(*np.abs(own)) > 0)
    unchecked = np.asarray(alone.any(axis=1))
    for row in map(int, np.flatnonzero(unchecked | (amounts > share * reserves + 1e-6))):
        message = (
            "It rests on data too thin for a chain ladder to check it."
            if unchecked[row]
            else f"Its ultimates lie outside both chain ladders, by {money(amounts[row])} in "
            "all. The ratios behind them may rest on few cells."
        )
        yield from Kind.UNSTABLE_FIT.about(
            data.ids[row],
            message,
            method=method,
            amount=amounts[row],
            severity="warning" if inputs.choices[row].wants(method) else "info",
        )
