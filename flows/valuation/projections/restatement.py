"""Restates triangles for changes in settlement and case adequacy, after Berquist and Sherman."""

from dataclasses import dataclass, replace

import numpy as np

from analytics import berquist_sherman
from analytics.arrays import Floats, divide, fit_line, latest, latest_age, log_of_positive
from analytics.position import Position
from analytics.projections import common_trend, trend_index
from flows.settings.registry import PAID_AND_REPORTED
from flows.valuation.development.patterns import select_pattern
from flows.valuation.findings.kinds import not_valued
from flows.valuation.projections.inputs import ProjectionInputs
from warehouse.records.measures import COUNTS
from warehouse.records.results import Finding


@dataclass(frozen=True)
class Restatement:
    """Holds the restated triangles, and the diagnostics that say whether they are needed."""

    inputs: ProjectionInputs
    closure_rates: Floats  # (segments, origins, ages), like the next two
    average_case_reserves: Floats
    average_payments: Floats
    case_reserve_trends: Floats  # (segments, ages): the annual trend across origins
    payment_trends: Floats


def restate(raw: ProjectionInputs) -> tuple[Restatement | None, list[Finding]]:
    data, cells = raw.data, raw.triangles
    if "paid" not in cells or raw.counts is None:
        return None, []
    if not all(measure in cells for measure in COUNTS):
        reason = "it needs both reported and closed claim counts"
        return None, not_valued(data.ids, "chain_ladder_adjusted", reason, "paid", is_routine=True)

    paid, closed, known = cells["paid"], cells["closed_count"], cells["reported_count"]
    counts = raw.counts / data.basis.covered  # the triangles hold whole periods
    payment = berquist_sherman.average_payment(paid, closed)
    reported = cells.get("reported", paid * np.nan)
    case = berquist_sherman.average_case_reserve(paid, reported, known - closed)
    restated = {"closed_count": berquist_sherman.adjusted_closed(closed, counts)}
    restated["paid"] = berquist_sherman.adjusted_paid(paid, closed, restated["closed_count"])
    if "reported" in cells:
        restated["reported"] = berquist_sherman.adjusted_reported(
            restated["paid"], known - restated["closed_count"], case, cost_levels(raw, payment)
        )
    inputs = replace(
        raw,
        triangles=restated,
        positions={name: _position(raw.positions[name], each) for name, each in restated.items()},
        patterns={
            name: select_pattern(data, raw.choices, name, restated[name], restated=True)
            for name in PAID_AND_REPORTED
            if name in restated
        },
    )
    case_trend, payment_trend = (
        np.expm1(fit_line(data.batch.years[:, None], log_of_positive(averages), axis=1)[1])
        for averages in (case, payment)
    )
    closure = divide(closed, counts[..., None])
    return Restatement(inputs, closure, case, payment, case_trend, payment_trend), []


def cost_levels(inputs: ProjectionInputs, averages: Floats) -> Floats:
    """Return each origin's cost level, at the selected trend or else at that of `averages`."""
    selected, years = inputs.choices.numbers("severity_trend")[:, 0], inputs.data.batch.years
    return trend_index(np.where(np.isnan(selected), common_trend(averages, years), selected), years)


def _position(now: Position, cells: Floats) -> Position:
    """Find the origins in a restated triangle. A latest cell off the grid stays as it is."""
    ages = np.where(now.off_grid, now.ages, now.grid[latest_age(cells)])
    return replace(now, current=np.where(now.off_grid, now.current, latest(cells)), ages=ages)
