"""Works out the expected losses that several projections start from."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from analytics.arrays import Bools, Floats, divide, floats, mean_of_known
from analytics.factors import develop
from analytics.on_level import on_level_factors
from analytics.projections import bornhuetter_ferguson, common_trend, next_level, trend_index
from flows.settings.methods import Expected
from flows.valuation.choices import BatchChoices
from flows.valuation.development.patterns import Pattern
from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import Kind
from flows.valuation.findings.wording import money
from warehouse.periods import month_end, month_number
from warehouse.records.results import Finding


@dataclass(frozen=True)
class Volumes:
    """Holds the size of each origin. Arrays are (segments, origins), on the valuation's basis."""

    base: Floats  # on-level premium, or else trended exposure
    is_premium: Bools  # (segments, 1)
    on_level_factors: Floats
    decays: Floats  # (segments,): of an origin's weight in another's Cape Cod, for each year apart
    cost_levels: Floats  # at the selected trend, relative to the latest origin
    foretold: Floats  # the expected losses of a running origin that has no base; NaN for others

    def at(self, rates: Floats) -> Floats:
        """Return the expected losses at these rates per unit of the base."""
        return np.where(self.base > 0, rates * self.base, self.foretold)


@dataclass(frozen=True)
class Expectation:
    """Holds the expected losses of one measure. Arrays are (segments, origins)."""

    current: Floats
    factors_to_ultimate: Floats
    volumes: Volumes
    a_priori: Floats  # the previous ultimates where they are expected again, or else by loss ratio
    is_selected: Bools  # the actuary gave it, as a loss ratio or as the previous ultimate
    findings: list[Finding]

    def credited(self, expected: Floats) -> Floats:
        """Return the latest values plus the undeveloped part of `expected`."""
        return bornhuetter_ferguson(self.current, self.factors_to_ultimate, expected)


def expectation_of(
    data: Experience, choices: BatchChoices, measure: str, pattern: Pattern, previous: Floats
) -> Expectation:
    current, live = data.current[measure], data.has_losses[measure]
    ladder = develop(current, pattern.factors_to_ultimate)
    volumes = _volumes(data, choices.sections(Expected), ladder, live)
    rates, findings = _rates(data, choices, measure, volumes, ladder)
    for row in np.flatnonzero(~np.isnan(volumes.foretold[:, -1])):
        message = (
            "The open origin has no premium or exposure, so its expected loss of "
            f"{money(volumes.foretold[row, -1])} follows the trend of the earlier origins' chain "
            "ladders."
        )
        findings += Kind.ASSUMED_LOSS_RATIO.about(data.ids[row], message, measure, "cape_cod")
    lacking = ~(volumes.base > 0) & (np.abs(current) > 0) & np.isnan(volumes.foretold)
    rows = live & (volumes.base > 0).any(axis=1) & lacking.any(axis=1)
    message = "An origin with no positive premium or exposure keeps its chain-ladder ultimate."
    findings += Kind.NO_PREMIUM.about(data.ids[rows], message, measure, "cape_cod")
    a_priori = np.where(np.isnan(previous), volumes.at(rates), previous)
    is_selected = _has_loss_ratio(data, choices) | ~np.isnan(previous)
    return Expectation(
        current, pattern.factors_to_ultimate, volumes, a_priori, is_selected, findings
    )


def _volumes(data: Experience, rules: list[Expected], ladder: Floats, live: Bools) -> Volumes:
    basis, years = data.basis, data.batch.years
    premium, exposure = basis.on_basis("premium"), basis.on_basis("exposure")
    is_premium = np.asarray((premium > 0).any(axis=1, keepdims=True))
    on_level = floats([_on_level(data, row, rule) for row, rule in enumerate(rules)])
    trends = floats([np.nan if rule.trend is None else rule.trend for rule in rules])

    # Exposure is not in money, so with no selected trend it takes the chain ladder's own.
    costs = divide(np.where(basis.running, np.nan, ladder), exposure)
    fitted = np.nan_to_num(common_trend(costs[..., None], years)) * np.isnan(trends)
    base = np.where(is_premium, premium * on_level, exposure * trend_index(fitted, years))

    foretold = np.full(base.shape, np.nan)
    if (unsized := basis.running & np.isnan(base) & live[:, None]).any():
        foretold = np.where(unsized, next_level(ladder, years)[:, None] * basis.covered, np.nan)
    decays = floats([rule.decay for rule in rules])
    return Volumes(
        base, is_premium, on_level, decays, trend_index(np.nan_to_num(trends), years), foretold
    )


def _rates(
    data: Experience, choices: BatchChoices, measure: str, volumes: Volumes, ladder: Floats
) -> tuple[Floats, list[Finding]]:
    """Take the selected loss ratio; else the one first booked; else the chain ladder's average."""
    base, levels = volumes.base, volumes.cost_levels
    # A ratio for one origin is on its own premium. A ratio for all is at today's rates and costs.
    is_own = [
        [own.sets_for_origin(origin, ("expected_loss_ratio",)) for origin in data.batch.origins]
        for own in choices
    ]
    scales = np.where(is_own, 1 / volumes.on_level_factors, levels)
    rates = np.where(volumes.is_premium, choices.numbers("expected_loss_ratio") * scales, np.nan)
    weights = np.where((base > 0) & ~data.basis.running, base, 0)
    average = mean_of_known(divide(ladder / levels, base), 1, weights)
    fallbacks = {
        "the loss ratio booked at 12 months": divide(_first_booked(data), base),
        "the chain ladder's average over all origins": average[:, None] * levels,
    }
    findings = list[Finding]()
    for source, rate in fallbacks.items():
        used = np.isnan(rates) & (base > 0) & ~np.isnan(rate)
        message = f"Where no expected_loss_ratio is selected, the expected loss is {source}."
        ids = data.ids[used.any(axis=1) & data.has_losses[measure]]
        findings += Kind.ASSUMED_LOSS_RATIO.about(ids, message, measure, "bornhuetter_ferguson")
        rates = np.where(used, rate, rates)
    return rates, findings


def rests_on_ladder(data: Experience, choices: BatchChoices) -> Bools:
    """Mark the origins whose expected loss stops where the chain ladder does.

    Those are the ones for which no loss ratio is selected or booked.
    """
    return np.asarray(~_has_loss_ratio(data, choices) & np.isnan(_first_booked(data)))


def _has_loss_ratio(data: Experience, choices: BatchChoices) -> Bools:
    return ~np.isnan(choices.numbers("expected_loss_ratio")) & (data.basis.on_basis("premium") > 0)


def _first_booked(data: Experience) -> Floats:
    if "booked" in data.batch.triangles and 12 in data.batch.ages:
        return data.batch.triangles["booked"][..., list(data.batch.ages).index(12)]
    return np.full(data.batch.premium.shape, np.nan)


def _on_level(data: Experience, row: int, rule: Expected) -> Floats:
    """Return the factors to the rates at the valuation date. A later change is not yet known."""
    changes = [
        (_in_years(day), size, in_force)
        for in_force, given in ((False, rule.rate_changes), (True, rule.in_force_changes))
        for day, size in (given or {}).items()
        if day <= data.batch.valuations[-1]
    ]
    if not changes:
        return np.ones(len(data.batch.origins))
    starts = data.batch.origin_numbers / 12
    ends = starts + data.basis.covered[row] * data.batch.origin_months / 12
    return on_level_factors(starts, ends, changes, rule.policy_months / 12)


def _in_years(day: date) -> float:
    """Return a date as a number of years, in which each month is a twelfth."""
    return (month_number(day) + (day.day - 1) / month_end(month_number(day)).day) / 12
