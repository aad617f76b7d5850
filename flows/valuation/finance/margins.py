"""One segment's risk adjustments and cost-of-capital margin."""

from functools import lru_cache
from typing import Any

import numpy as np

from analytics import margins
from analytics.arrays import Floats, divide, floats
from analytics.discounting import Curve, value_later
from analytics.scoring import probability_at_most
from flows.settings.sections import Risk
from flows.valuation.distributions.method import Headline
from flows.valuation.finance.discounting import Present, discounted_headline
from flows.valuation.payments import Payments
from flows.valuation.workings import Valuation
from warehouse.records.results import Capital


@lru_cache(maxsize=2)
def techniques(risk: Risk, count: int) -> dict[str, Floats]:
    """Each one's weights on `count` sorted draws."""
    tail = risk.confidence if risk.tvar_level is None else risk.tvar_level
    return {
        "var": margins.value_at_risk(count, risk.confidence),
        "tvar": margins.tail_value_at_risk(count, tail),
        "proportional_hazards": margins.proportional_hazards(count, risk.hazards_index),
    }


def margin_columns(sample: Floats, amounts: dict[str, float]) -> dict[str, Any]:
    mean = float(sample.mean())
    return {
        "technique": np.array(list(amounts)),
        "amount": list(amounts.values()),
        "confidence_level": [probability_at_most(sample, mean + a) for a in amounts.values()],
        "mean": mean,
    }


def add_margins(
    v: Valuation, headline: Headline, payments: Payments | None, presents: dict[int, Present]
) -> None:
    row, forecast, present = headline.row, headline.forecast, presents.get(headline.row)
    is_paid = v.net_of(headline.method.measure) == "paid"
    if present and is_paid:
        forecast = discounted_headline(v, headline, present)
    if np.isnan(forecast.total.mean):
        v.out.skip(v.ids[row], "risk_adjustment", "the headline has no mean", expected=True)
        return
    ordered = np.sort(forecast.sample)
    amounts = {
        name: float(weights @ (ordered - ordered.mean()))
        for name, weights in techniques(v.settings.risk, len(ordered)).items()
    }
    if amounts["var"] < -1e-9 * abs(ordered.mean()):
        message = (
            f"The mean is above the {v.settings.risk.confidence:.0%} percentile, so the risk "
            "adjustment by value at risk is negative. Use another technique for so skewed a book."
        )
        v.flag(row, "negative_margin", "info", message, None, "var", amounts["var"])
    if headline.next_year and payments and payments.is_known[row]:
        at_par = [Curve.flat(0)] * len(v.batch.origins)
        own = Present(payments.amounts[row], payments.starts[row], payments.ends[row], at_par)
        cost = _cost_of_a_unit(present or own, v.settings.risk)
        capital = max(headline.next_year.p99_5, 0)
        amounts["cost_of_capital"] = cost * capital
        rises = headline.next_year.quantiles.astype(np.float32)
        v.out.capitals[int(v.ids[row])] = Capital(rises, capital, cost)
    else:
        reason = "it needs a one-year view, and expected payments for the capital to run off with"
        v.out.skip(v.ids[row], "cost_of_capital", reason, expected=True)
    columns = margin_columns(ordered, amounts)
    v.out.add("risk_adjustments", segment_id=v.ids[row], discounted=bool(present), **columns)


def _cost_of_a_unit(present: Present, risk: Risk) -> float:
    """Capital runs off with the value of the payments to come. A recovery is at risk too."""
    due = present.amounts != 0
    years = np.arange(np.ceil(present.ends[due].max(initial=1)))
    left, costed = floats(np.zeros((2, len(years))))
    for curve in dict.fromkeys(present.curves):
        own = due & np.array([each == curve for each in present.curves])[:, None]
        flows = np.abs(present.amounts[own]), present.starts[own], present.ends[own]
        values = value_later(*flows, curve, years[:, None]).sum(axis=1)
        values[0] = value_later(*flows, curve).sum()
        left, costed = left + values, costed + values * curve.factors(years + 1)
    if not left[0]:  # nothing is expected, so whatever comes is taken to come within the year
        left, costed = floats([1]), present.curves[-1].factors(floats([1]))
    factors = np.nan_to_num(divide(costed, left))
    return margins.cost_of_capital(
        left / left[0], factors, risk.cost_of_capital, risk.decay, risk.decay_floor
    )
