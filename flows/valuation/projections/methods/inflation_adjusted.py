"""The paid chain ladder at constant prices, with the selected future inflation put back."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from analytics.arrays import Floats, floats
from analytics.discounting import mid_times
from analytics.factors import develop
from analytics.inflation import Prices, deflated
from flows.settings.methods import Inflation
from flows.settings.model import Settings
from flows.settings.registry import ProjectionMethod
from flows.valuation.development.patterns import select_pattern
from flows.valuation.experience.data import Experience
from flows.valuation.finance.payments import spread_payments
from flows.valuation.findings.kinds import Kind, not_valued
from flows.valuation.projections.inputs import Projected, ProjectionInputs
from warehouse.periods import month_number

STALE_YEARS = 1.25  # from the index's last point to the valuation, past which it is out of date


@dataclass(frozen=True)
class RealPayments:
    """Holds one segment's expected payments at constant prices, (origins, periods)."""

    amounts: Floats
    times: Floats
    known: Prices  # the index, as far as it was known at the valuation
    prices: Prices  # the same, carried on at the selected rates


def project(inputs: ProjectionInputs, method: ProjectionMethod) -> Projected:
    data, rules = inputs.data, inputs.choices.sections(Inflation)
    if all(each == Inflation() for each in rules):
        return Projected({})
    ultimates, findings = np.full(data.batch.premium.shape, np.nan), []
    found = _real_payments(inputs)
    for row, rule in enumerate(rules):
        if row in found and rule.future is not None:
            real = found[row]
            unpaid = (real.amounts * real.prices.at(real.times)).sum(axis=1)
            ultimates[row] = data.current["paid"][row] + unpaid
            for message in _doubts(data, real.known):
                findings += Kind.SHORT_INDEX.about(data.ids[row], message, "paid", method.name)
        elif rule != Inflation() and data.has_losses["paid"][row]:
            reason = (
                "it needs inflation.future, two past periods of inflation.index, and paid factors"
            )
            findings += not_valued(data.ids[row], method.name, reason, "paid")
    return Projected({"paid": ultimates}, findings)


def index_by(settings: Settings, rule: Inflation, month: int) -> Prices | None:
    """Return the index of the periods that had started by a month, if there are two."""
    given = settings.read_indices.get(rule.index or "", ())
    points = [
        ((first + months / 2) / 12, level) for first, months, level in given if first <= month
    ]
    return Prices(*floats(points).T) if len(points) > 1 else None


def _real_payments(inputs: ProjectionInputs) -> dict[int, RealPayments]:
    """Develop the deflated triangles. A tail is taken to be at constant prices too."""
    data, batch = inputs.data, inputs.data.original
    valued, cells = month_number(batch.valuations[-1]), batch.triangles["paid"].copy()
    indices = {}
    for row, rule in enumerate(inputs.choices.sections(Inflation)):
        if known := index_by(inputs.choices.settings, rule, valued):
            indices[row] = known, known.carried_on(rule.rates_from(int(known.times[-1]) + 1))
            cells[row] = deflated(cells[row], batch.years, batch.ages / 12, indices[row][1].at)
    if not indices:
        return {}
    real = Experience.of(
        replace(batch, triangles=batch.triangles | {"paid": cells}), inputs.choices
    )
    pattern = select_pattern(
        real, inputs.choices, "paid", real.batch.triangles["paid"], restated=True
    )
    pattern = pattern.with_tail(inputs.patterns["paid"].tail)
    ultimates = develop(real.current["paid"], pattern.factors_to_ultimate)
    payments = spread_payments(real, pattern, ultimates, 0 * np.nan_to_num(ultimates))
    times = (valued + 1) / 12 + mid_times(payments.starts, payments.ends)
    lacking = np.isnan(ultimates) & data.held("paid")
    return {
        row: RealPayments(payments.amounts[row], times[row], *each)
        for row, each in indices.items()
        if not lacking[row].any()
    }


def _doubts(data: Experience, known: Prices) -> Iterator[str]:
    if known.times[0] > data.batch.years[0] + 1:
        yield (
            f"The index starts in {int(known.times[0])}, after the first payments, so it "
            f"is run back "
            "at its average rate."
        )
    if (month_number(data.batch.valuations[-1]) + 1) / 12 - known.times[-1] > STALE_YEARS:
        yield f"The index stops in {int(known.times[-1])}, so the future rate is used from then."
