"""Works out the present value of the selected reserve, and of each draw of the headline."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from analytics.arrays import CannotValue, Floats, divide, floats
from analytics.discounting import Curve, mid_times
from analytics.distributions import Summary, summarise
from analytics.floors import with_mean
from flows.settings.sections import Discount
from flows.valuation.choices import BatchChoices
from flows.valuation.distributions.forecast import Forecast
from flows.valuation.experience.data import Experience
from flows.valuation.finance.payments import Payments
from flows.valuation.findings.kinds import Kind, not_valued
from warehouse.records.curves import SpotCurves
from warehouse.records.results import Finding


@dataclass(frozen=True)
class Present:
    """Holds one segment's expected payments, (origins, periods), and each origin's curve."""

    amounts: Floats
    starts: Floats
    ends: Floats
    curves: list[Curve]

    @classmethod
    def of(cls, payments: Payments, row: int, curves: list[Curve]) -> "Present":
        return cls(payments.amounts[row], payments.starts[row], payments.ends[row], curves)

    def factors(self, times: Floats) -> Floats:
        """Return the discount factors at `times`, which are (origins, ...)."""
        return floats([curve.factors(t) for curve, t in zip(self.curves, times, strict=True)])

    @property
    def values(self) -> Floats:
        return self.amounts * self.factors(mid_times(self.starts, self.ends))


@dataclass(frozen=True)
class Discounted:
    by_row: dict[int, Present]  # for the segments that have a rate
    curve_names: dict[int, list[str]]  # for each of their origins
    curves: dict[str, Curve]
    findings: list[Finding]


def discount(
    data: Experience,
    choices: BatchChoices,
    payments: Payments | None,
    files: Mapping[str, SpotCurves],
) -> Discounted:
    found, origins = Discounted({}, {}, {}, []), data.batch.origins
    for row, own in enumerate(choices):
        rules = [own.section(Discount, each) for each in (origins if own.selections else [None])]
        if all(rule == Discount() for rule in rules):
            continue
        try:
            if payments is None:
                raise CannotValue("it needs paid data to date the payments")
            named = [_curve(rule, files, data.batch.valuations[-1]) for rule in rules]
        except CannotValue as reason:
            found.findings.extend(not_valued(data.ids[row], "discounted", reason))
            continue
        if not payments.is_known[row]:
            why = "there is no selected reserve"
            found.findings.extend(not_valued(data.ids[row], "discounted", why, is_routine=True))
            continue
        if payments.is_guessed[row] and payments.amounts[row].any():
            message = (
                "It has no paid pattern, so the timing of its discounted payments is a guess. "
                "Select a benchmark, or paid factors and a tail."
            )
            found.findings.extend(Kind.ASSUMED_TIMING.about(data.ids[row], message, "paid"))
        named *= len(origins) // len(named)
        found.by_row[row] = Present.of(payments, row, [curve for _, curve in named])
        found.curve_names[row] = [name for name, _ in named]
        found.curves.update(named)
    return found


def _curve(rule: Discount, files: Mapping[str, SpotCurves], valued: date) -> tuple[str, Curve]:
    if rule.rate is not None:
        return f"{rule.rate * 100:.10g}%", Curve.flat(rule.rate)
    if rule.curve is None:
        raise CannotValue("some origins have no rate. Set discount.rate for the rest, even to 0")
    curves = files.get(rule.source, SpotCurves({}))
    day = valued if valued in curves.by_date else None
    if day not in curves.by_date:
        raise CannotValue(curves.problem or f"{rule.source} has no rates for {valued}")
    return curves.name(rule.source, day), Curve(*curves.by_date[day])


def discount_forecast(
    forecast: Forecast, present: Present, probabilities: Floats, least: float
) -> Forecast:
    """Discount each draw. What it adds to an origin is paid along that origin's payments."""
    sizes = np.abs(present.amounts).sum(axis=1)
    values, reserves = present.values, present.amounts.sum(axis=1)
    soon = present.factors(np.full(len(sizes), 0.5))
    factors = np.where(sizes > 0, divide(np.abs(values).sum(axis=1), sizes), soon)
    shifts, each = values.sum(axis=1) - factors * reserves, forecast.by_origin
    sample = forecast.weighted(factors) + shifts.sum()
    moments = int(np.isfinite([forecast.total.mean, forecast.total.sd]).sum())
    across = factors[:, None]
    by_origin = Summary(
        each.mean * factors, each.sd * factors, each.percentiles * across, each.tvar * across
    )
    if moments and sample.mean() >= least:  # a shift to the present value can cross the floor
        sample = with_mean(sample, floats(sample.mean()), floats(least))
    total = summarise(sample, probabilities).with_moments(moments)
    return Forecast(total, by_origin.less(-shifts), sample, forecast.simulated).within_bounds(least)
