"""Hayne's projections from claim counts, on raw and on Berquist-Sherman data, with diagnostics."""

from dataclasses import replace

import numpy as np

from analytics import berquist_sherman as adjust
from analytics.arrays import (
    Floats,
    divide,
    fit_line,
    latest,
    latest_age,
    log_of_positive,
    mean_of_known,
)
from analytics.factors import develop
from analytics.position import Position
from analytics.projections import (
    common_trend,
    hindsight_averages,
    severity_projection,
    trend_index,
)
from flows.valuation.patterns import Pattern, select_pattern
from flows.valuation.projections.inputs import Inputs
from flows.valuation.workings import Valuation


def ultimate_counts(v: Valuation, patterns: dict[str, Pattern]) -> Floats | None:
    measure = next((m for m in ("reported_count", "closed_count") if m in patterns), None)
    if measure is None:
        return None
    counts = v.ladder(measure, patterns[measure].factors_to_ultimate)
    v.add_by_origin(
        "ultimate_counts",
        ~np.isnan(counts),
        ultimate_count=counts,
        reported_count=v.current.get("reported_count"),
        closed_count=v.current.get("closed_count"),
    )
    return counts


def from_counts(inputs: Inputs) -> dict[str, Floats]:
    v, patterns, counts, raw = inputs.v, inputs.patterns, inputs.counts, inputs.found
    cells = v.batch.triangles
    if "paid" not in cells or counts is None:
        return {}
    paid, closed = cells["paid"], cells.get("closed_count")
    found = _from_severities(v, paid, closed, counts, patterns["paid"].tail, raw)
    if closed is None or "reported_count" not in cells:
        reason = "it needs both reported and closed claim counts"
        v.out.skip(v.ids, "chain_ladder_adjusted", reason, "paid", expected=True)
        return found

    restated = _restate(v, counts / v.basis.covered)
    adjusted, tails = {}, {}
    for measure in v.batch.losses[:2]:
        if measure in restated:
            pattern = select_pattern(v, measure, restated[measure], adjusted=True)
            current = _position(v, measure, restated[measure]).current
            adjusted[f"{measure}_chain_ladder"] = develop(current, pattern.factors_to_ultimate)
            tails[measure] = pattern.tail
    paid, closed = restated["paid"], restated["closed_count"]
    adjusted |= _from_severities(v, paid, closed, counts, tails["paid"], adjusted)
    return found | {f"{name}_adjusted": ultimates for name, ultimates in adjusted.items()}


def _position(v: Valuation, measure: str, cells: Floats) -> Position:
    """In a triangle that may have been restated. A latest cell off the grid stays as it is."""
    now = v.positions[measure]
    ages = np.where(now.off_grid, now.ages, now.grid[latest_age(cells)])
    return replace(now, current=np.where(now.off_grid, now.current, latest(cells)), ages=ages)


def _index(v: Valuation, averages: Floats) -> Floats:
    """Origins' cost levels: at the selected trend, or else at the one fitted to `averages`."""
    selected = v.chosen("severity_trend")[:, 0]
    fitted = common_trend(averages, v.batch.years)
    return trend_index(np.where(np.isnan(selected), fitted, selected), v.batch.years)


def _from_severities(
    v: Valuation,
    paid: Floats,
    closed: Floats | None,
    counts: Floats,
    tail: Floats,
    ladders: dict[str, Floats],
) -> dict[str, Floats]:
    now, covered = _position(v, "paid", paid), v.basis.covered
    whole = counts / covered  # the triangles hold whole periods
    settled = np.where(v.basis.running, np.nan, whole)[..., None]
    index = _index(v, divide(paid, settled))
    severity = severity_projection(paid, now, whole, index, tail) * covered
    if closed is None:
        return {"paid_severity": severity}
    others = [
        ladders[name] for name in ("paid_chain_ladder", "reported_chain_ladder") if name in ladders
    ]
    initial = mean_of_known(np.stack([*others, severity]), axis=0)
    averages = hindsight_averages(paid, closed, now, whole, initial / covered, index)
    unsettled = np.maximum(counts - _position(v, "closed_count", closed).current, 0)
    hindsight = now.current + averages * unsettled
    # The oldest origin has none before it to learn from, and keeps the initial estimate.
    return {
        "paid_severity": severity,
        "paid_hindsight": np.where(np.isnan(hindsight), initial, hindsight),
    }


def _restate(v: Valuation, counts: Floats) -> dict[str, Floats]:
    cells = v.batch.triangles
    paid, closed, known = cells["paid"], cells["closed_count"], cells["reported_count"]
    restated = {"closed_count": adjust.adjusted_closed(closed, counts)}
    restated["paid"] = adjust.adjusted_paid(paid, closed, restated["closed_count"])
    payment = adjust.average_payment(paid, closed)
    case = adjust.average_case_reserve(paid, cells.get("reported", paid * np.nan), known - closed)
    if "reported" in cells:
        still_open = known - restated["closed_count"]
        restated["reported"] = adjust.adjusted_reported(
            restated["paid"], still_open, case, _index(v, payment)
        )
    v.out.add(
        "diagnostics",
        ~np.isnan(closed),
        segment_id=v.ids[:, None, None],
        origin=v.batch.origin_dates[:, None],
        age_months=v.batch.ages,
        closure_rate=divide(closed, counts[..., None]),
        average_case_reserve=case,
        average_payment=payment,
        adjusted_closed_count=restated["closed_count"],
        adjusted_paid=restated["paid"],
        adjusted_reported=restated.get("reported"),
    )
    case_trend, payment_trend = (
        np.expm1(fit_line(v.batch.years[:, None], log_of_positive(averages), axis=1)[1])
        for averages in (case, payment)
    )
    v.out.add(
        "diagnostic_trends",
        ~np.isnan(np.fmin(case_trend, payment_trend)),
        segment_id=v.ids[:, None],
        age_months=v.batch.ages,
        case_reserve_trend=case_trend,
        payment_trend=payment_trend,
    )
    return restated
