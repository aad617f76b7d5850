"""The paid chain ladder at constant prices, with the selected future inflation put back."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from analytics.arrays import Bools, Floats, divide, floats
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

NEVER = 9999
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
            unset = _what_is_unset(inputs, rule)
            reason = unset or "it needs paid factors for every age"
            findings += not_valued(data.ids[row], method.name, reason, "paid", is_routine=not unset)
    return Projected({"paid": ultimates}, findings)


def _what_is_unset(inputs: ProjectionInputs, rule: Inflation) -> str | None:
    if rule.future is None:
        return "inflation.future is not set"
    if not index_by(inputs.choices.settings, rule, month_number(inputs.data.batch.valuations[-1])):
        return "inflation.index is not set, or has under two periods by this date"
    return None


def index_by(settings: Settings, rule: Inflation, month: int) -> Prices | None:
    """Return the index of the periods that had started by a month, if there are two."""
    given = settings.read_indices.get(rule.index or "", ())
    points = [
        ((first + months / 2) / 12, level) for first, months, level in given if first <= month
    ]
    return Prices(*floats(points).T) if len(points) > 1 else None


def future_rates(rule: Inflation, known: Prices, month: int) -> Callable[[int], float]:
    """A list of rates starts with the first year that is neither past nor in the index."""
    return rule.rates_from(max(int(known.times[-1]) + 1, (month + 1) // 12))


def _real_payments(inputs: ProjectionInputs) -> dict[int, RealPayments]:
    """Develop the deflated triangles, and date their payments."""
    data, batch = inputs.data, inputs.data.original
    valued, cells = month_number(batch.valuations[-1]), batch.triangles["paid"].copy()
    indices = {}
    for row, rule in enumerate(inputs.choices.sections(Inflation)):
        if known := index_by(inputs.choices.settings, rule, valued):
            indices[row] = (
                known,
                known.carried_on(future_rates(rule, known, valued), (valued + 1) // 12),
            )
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
    found = {}
    for row, (known, prices) in indices.items():
        if not lacking[row].any():
            as_before = known.carried_on(lambda _: 0, NEVER).at(times[row])
            in_tail = payments.from_ages[row] >= real.batch.ages[-1]
            amounts = _with_real_tail(
                payments.amounts[row],
                as_before,
                in_tail,
                data.current["paid"][row],
                pattern.tail[row],
            )
            found[row] = RealPayments(amounts, times[row], known, prices)
    return found


def _with_real_tail(
    amounts: Floats, levels: Floats, in_tail: Bools, paid: Floats, tail: float
) -> Floats:
    """Scale the tail's payments, so that it costs its factor if prices rise as they have done.

    A selected tail has past inflation in it already.
    """
    before, after = ((amounts * levels * each).sum(axis=1) for each in (~in_tail, in_tail))
    scales = np.nan_to_num(divide((paid + before) * (tail - 1), after), nan=1)
    return floats(amounts * np.where(in_tail, scales[:, None], 1))


def _doubts(data: Experience, known: Prices) -> Iterator[str]:
    if known.times[0] > data.batch.years[0] + 1:
        yield (
            f"The index starts in {int(known.times[0])}, after the first payments, so it "
            f"is run back "
            "at its average rate."
        )
    if (month_number(data.batch.valuations[-1]) + 1) / 12 - known.times[-1] > STALE_YEARS:
        yield f"The index stops in {int(known.times[-1])}, so it is run on at its average rate."
