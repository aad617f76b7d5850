"""Works out one segment's risk adjustments and its cost-of-capital margin."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from analytics import margins
from analytics.arrays import Floats, divide, floats
from analytics.discounting import Curve, value_later
from analytics.scoring import probability_at_most
from flows.settings.sections import Risk
from flows.valuation.distributions.forecast import MethodRange
from flows.valuation.distributions.ranges import Headline
from flows.valuation.estimate import Estimate
from flows.valuation.finance.discounting import Discounted, Present, discount_forecast
from flows.valuation.finance.payments import Payments
from flows.valuation.findings.kinds import Kind, not_valued
from warehouse.records.results import Capital, Finding

COST_OF_CAPITAL = "cost_of_capital"


@dataclass(frozen=True)
class RiskAdjustments:
    """Holds the margin above a distribution's mean under each technique."""

    mean: float
    amounts: dict[str, float]
    confidence_levels: list[float]  # the chance that the mean and each margin suffice
    is_discounted: bool
    selected_reserve: float  # on the same basis as the mean; NaN if there is none
    selected_levels: list[float]  # the chance that it and each margin over it suffice

    @classmethod
    def of(
        cls, sample: Floats, amounts: dict[str, float], selected: float, *, is_discounted: bool
    ) -> "RiskAdjustments":
        mean = float(sample.mean())
        levels = [probability_at_most(sample, mean + each) for each in amounts.values()]
        own = [
            level
            if name != COST_OF_CAPITAL
            else probability_at_most(sample, selected + amounts[name])
            for name, level in zip(amounts, levels, strict=True)
        ]
        own = [np.nan] * len(own) if np.isnan(selected) else own
        return cls(mean, amounts, levels, is_discounted, selected, own)

    @property
    def over_selected(self) -> list[float]:
        """Return what each technique adds to the selected reserve.

        A risk measure is a point of the distribution, so its margin is what the selected reserve
        lacks of that point. The cost of capital is an amount of its own, wherever it is added.
        """
        gap = self.mean - self.selected_reserve
        return [amount + gap * (name != COST_OF_CAPITAL) for name, amount in self.amounts.items()]


@dataclass(frozen=True)
class Margins:
    discounted: MethodRange | None  # the headline at present value
    adjustments: RiskAdjustments | None
    capital: Capital | None
    findings: list[Finding]


@lru_cache(maxsize=2)
def techniques(risk: Risk, count: int) -> dict[str, Floats]:
    """Return each technique's weights on `count` sorted draws."""
    tail = risk.confidence if risk.tvar_level is None else risk.tvar_level
    return {
        "var": margins.value_at_risk(count, risk.confidence),
        "tvar": margins.tail_value_at_risk(count, tail),
        "proportional_hazards": margins.proportional_hazards(count, risk.hazards_index),
    }


def margins_of(
    estimate: Estimate, headline: Headline, payments: Payments | None, discounted: Discounted
) -> Margins:
    data, settings, row = estimate.data, estimate.choices.settings, headline.row
    forecast, present, at_present_value = headline.forecast, discounted.by_row.get(row), None
    if present and data.net_of(headline.measure) == "paid":
        probabilities = floats(settings.simulation.probabilities)
        forecast = discount_forecast(
            forecast, present, probabilities, estimate.selected.least_reserves[row]
        )
        at_present_value = MethodRange(headline.measure, "discounted", forecast)
    if np.isnan(forecast.total.mean):
        reason = "the headline has no mean"
        findings = not_valued(data.ids[row], "risk_adjustment", reason, is_routine=True)
        return Margins(at_present_value, None, None, findings)
    capital, selected, findings = None, np.nan, list[Finding]()
    if headline.next_year and payments and payments.is_known[row]:
        at_par = Present.of(payments, row, [Curve.flat(0)] * len(data.batch.origins))
        cost = cost_of_a_unit(present or at_par, settings.risk)
        rises = headline.next_year.quantiles.astype(np.float32)
        capital = Capital(rises, max(headline.next_year.p99_5, 0), cost)
    else:
        reason = "it needs a one-year view, and expected payments for the capital to run off with"
        findings += not_valued(data.ids[row], "cost_of_capital", reason, is_routine=True)
    if payments and payments.is_known[row] and data.net_of(headline.measure) == "paid":
        selected = float((present.values if present else payments.amounts[row]).sum())
    adjustments = adjustments_of(
        forecast.sample, capital, selected, settings.risk, is_discounted=bool(present)
    )
    if (amount := adjustments.amounts["var"]) < -1e-9 * abs(adjustments.mean):
        message = (
            f"The mean is above the {settings.risk.confidence:.0%} percentile, so the risk "
            "adjustment by value at risk is negative. Use another technique for so skewed a book."
        )
        findings += Kind.NEGATIVE_MARGIN.about(data.ids[row], message, method="var", amount=amount)
    return Margins(at_present_value, adjustments, capital, findings)


def adjustments_of(
    sample: Floats, capital: Capital | None, selected: float, risk: Risk, *, is_discounted: bool
) -> RiskAdjustments:
    ordered = np.sort(sample)
    amounts = {
        name: float(weights @ (ordered - ordered.mean()))
        for name, weights in techniques(risk, len(ordered)).items()
    }
    amounts |= {COST_OF_CAPITAL: capital.cost * capital.p99_5} if capital else {}
    return RiskAdjustments.of(ordered, amounts, selected, is_discounted=is_discounted)


def cost_of_a_unit(present: Present, risk: Risk) -> float:
    """Return the cost of holding one unit of capital today, and its run-off.

    Capital runs off with the value of the payments to come. A recovery is at risk too.
    """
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
