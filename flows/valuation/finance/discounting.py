"""The present value of the selected reserve, and of each draw of the headline."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from analytics.arrays import CannotValue, Floats, divide, floats
from analytics.dependence import covariance_shares
from analytics.discounting import Curve, mid_times
from analytics.distributions import Summary, summarise
from flows.settings.sections import Discount
from flows.valuation.distributions.method import Forecast, Headline, keep_draws, publish
from flows.valuation.payments import Payments
from flows.valuation.workings import Valuation
from warehouse.records.curves import CurveFile


@dataclass(frozen=True)
class Present:
    """One segment's expected payments, (origins, periods), and each origin's curve."""

    amounts: Floats
    starts: Floats
    ends: Floats
    curves: list[Curve]

    def factors(self, times: Floats) -> Floats:
        """`times` are (origins, ...)."""
        return floats([curve.factors(t) for curve, t in zip(self.curves, times, strict=True)])

    @property
    def values(self) -> Floats:
        return self.amounts * self.factors(mid_times(self.starts, self.ends))


def discount(
    v: Valuation, payments: Payments | None, files: Mapping[str, CurveFile]
) -> dict[int, Present]:
    """By row, for the segments that have a rate."""
    found, used = {}, dict[str, Curve]()
    for row, choices in enumerate(v.choices):
        origins = v.batch.origins if choices.selections else v.batch.origins[:1]
        rules = [choices.section(v.settings.discount, origin) for origin in origins]
        if all(rule == Discount() for rule in rules):
            continue
        try:
            if payments is None:
                raise CannotValue("it needs paid data to date the payments")
            named = [_curve(rule, files, v.batch.valuations[-1]) for rule in rules]
        except CannotValue as reason:
            v.out.skip(v.ids[row], "discounted", reason)
            continue
        names, curves = zip(*named * (len(v.batch.origins) // len(named)), strict=True)
        own = payments.amounts[row], payments.starts[row], payments.ends[row]
        if payments.is_known[row]:
            found[row] = Present(*own, list(curves))
            _publish(v, row, found[row], names)
            used |= named
        else:
            v.out.skip(v.ids[row], "discounted", "there is no selected reserve", expected=True)
    for name, curve in used.items():
        v.out.add("curves", curve=name, term=curve.terms, rate=curve.rates)
    return found


def _curve(rule: Discount, files: Mapping[str, CurveFile], valued: date) -> tuple[str, Curve]:
    if rule.rate is not None:
        return f"{rule.rate * 100:.10g}%", Curve.flat(rule.rate)
    if rule.curve is None:
        raise CannotValue("some origins have no rate. Set discount.rate for the rest, even to 0")
    day = valued if valued in files[rule.curve] else None
    if day not in files[rule.curve]:
        raise CannotValue(f"{rule.curve} has no rates for {valued}")
    return rule.curve + (f" at {day}" if day else ""), Curve(*files[rule.curve][day])


def _publish(v: Valuation, row: int, present: Present, names: tuple[str, ...]) -> None:
    values = present.values
    v.out.add(
        "discounted",
        v.held("paid")[row],
        segment_id=v.ids[row],
        origin=v.batch.origin_dates,
        curve=np.array(names),
        reserve=present.amounts.sum(axis=1),
        discounted_reserve=values.sum(axis=1),
        timed=(values * mid_times(present.starts, present.ends)).sum(axis=1),
    )


def discounted_headline(v: Valuation, headline: Headline, present: Present) -> Forecast:
    """Whatever a draw adds to an origin's reserve is paid along that origin's expected payments.

    A method that draws only the total has it shared among origins by their covariance with it.
    """
    forecast, sizes = headline.forecast, np.abs(present.amounts).sum(axis=1)
    values, reserves = present.values, present.amounts.sum(axis=1)
    soon = present.factors(np.full(len(sizes), 0.5))
    factors = np.where(sizes > 0, divide(np.abs(values).sum(axis=1), sizes), soon)
    shifts, each = values.sum(axis=1) - factors * reserves, forecast.by_origin
    if forecast.parts is not None:
        sample = factors @ forecast.parts + shifts.sum()
    else:
        means = np.nan_to_num(each.mean)
        slope = factors @ covariance_shares(np.nan_to_num(each.sd), float(forecast.total.sd))
        sample = factors @ means + shifts.sum() + slope * (forecast.sample - means.sum())
    moments = int(np.isfinite([forecast.total.mean, forecast.total.sd]).sum())
    across = factors[:, None]
    by_origin = Summary(
        each.mean * factors, each.sd * factors, each.percentiles * across, each.tvar * across
    )
    total = summarise(sample, v.probabilities).with_moments(moments)
    result = Forecast(total, by_origin.less(-shifts), sample, forecast.simulated)
    method = replace(headline.method, name="discounted")
    publish(v, headline.row, method, result)
    keep_draws(v, headline.row, method, result)
    return result
