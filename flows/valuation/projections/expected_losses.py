"""The expected losses that several projections start from, and the premium behind them."""

from datetime import date
from functools import cached_property

import numpy as np

from analytics.arrays import Bools, Floats, divide, floats, mean_of_known
from analytics.on_level import on_level_factors
from analytics.projections import bornhuetter_ferguson, common_trend, next_level, trend_index
from flows.settings.methods import Expected
from flows.valuation.patterns import Pattern
from flows.valuation.wording import money
from flows.valuation.workings import Valuation
from warehouse.periods import month_end, month_number


class Expectation:
    """For one measure. Arrays are (segments, origins), on the valuation's basis."""

    def __init__(
        self, v: Valuation, measure: str, pattern: Pattern, ladder: Floats, previous: Floats
    ) -> None:
        self.v, self.measure, self.ladder, self._previous = v, measure, ladder, previous
        self.current, self.factors_to_ultimate = v.current[measure], pattern.factors_to_ultimate
        self.rules = [choices.section(v.settings.expected) for choices in v.choices]
        self._premium = v.basis.on_basis("premium")
        self._has_premium = np.asarray((self._premium > 0).any(axis=1, keepdims=True))
        trends = floats([np.nan if rule.trend is None else rule.trend for rule in self.rules])
        self.index = trend_index(np.nan_to_num(trends), v.batch.years)
        self._on_level = floats([_on_level(v, row, rule) for row, rule in enumerate(self.rules)])
        self.base = np.where(
            self._has_premium, self._premium * self._on_level, self._exposure(np.isnan(trends))
        )
        self._foretold = self._foretell()
        message = "An origin with no positive premium or exposure keeps its chain-ladder ultimate."
        lacking = ~(self.base > 0) & (np.abs(self.current) > 0) & np.isnan(self._foretold)
        rows = v.has_losses(measure) & (self.base > 0).any(axis=1) & lacking.any(axis=1)
        v.flag(rows, "no_premium", "warning", message, measure, "cape_cod")

    def at(self, rates: Floats) -> Floats:
        """The expected losses at these rates per unit of the base."""
        return np.where(self.base > 0, rates * self.base, self._foretold)

    @cached_property
    def a_priori(self) -> Floats:
        """The previous ultimates, where they are expected again; or else by loss ratio."""
        return np.where(np.isnan(self._previous), self.at(self._rates()), self._previous)

    def credited(self, expected: Floats) -> Floats:
        return bornhuetter_ferguson(self.current, self.factors_to_ultimate, expected)

    def result(self, method: str, expected: Floats, ultimates: Floats) -> dict[str, Floats]:
        """An origin with nothing to expect keeps its chain ladder; a segment has no result."""
        v, used = self.v, (self.base > 0) | ~np.isnan(expected)
        applies, reason = np.asarray(used.any(axis=1)), "there is no premium or exposure"
        rows = v.has_losses(self.measure) & ~applies
        v.out.skip(v.ids[rows], method, reason, self.measure, expected=True)
        ultimates = np.where(applies[:, None], np.where(used, ultimates, self.ladder), np.nan)
        return {f"{self.measure}_{method}": ultimates} if applies.any() else {}

    def publish(self) -> None:
        v = self.v
        v.add_by_origin(
            "expected_losses",
            v.held(self.measure) & v.has_losses(self.measure)[:, None] & ~np.isnan(self.a_priori),
            measure=self.measure,
            on_level_factor=np.where(self._has_premium, self._on_level, np.nan),
            cost_level=self.index,
            expected=self.a_priori,
        )

    def _exposure(self, is_fitted: Bools) -> Floats:
        """At the trend that the chain ladder shows, unless one is selected."""
        v, exposure = self.v, self.v.basis.on_basis("exposure")
        costs = divide(np.where(v.basis.running, np.nan, self.ladder), exposure)
        trend = np.nan_to_num(common_trend(costs[..., None], v.batch.years))
        return exposure * trend_index(trend * is_fitted, v.batch.years)

    def _foretell(self) -> Floats:
        """The expected losses of a running origin whose premium is not known; NaN for others."""
        v = self.v
        unsized = v.basis.running & np.isnan(self.base) & v.has_losses(self.measure)[:, None]
        if not unsized.any():
            return np.full(self.base.shape, np.nan)
        level = next_level(self.ladder, v.batch.years)[:, None]
        expected = np.where(unsized, level * v.basis.covered, np.nan)
        for row in map(int, np.flatnonzero(~np.isnan(expected[:, -1]))):
            message = (
                "The open origin has no premium or exposure, so its expected loss of "
                f"{money(expected[row, -1])} follows the trend of the earlier origins' chain "
                "ladders."
            )
            v.flag(row, "assumed_loss_ratio", "info", message, self.measure, "cape_cod")
        return expected

    def _rates(self) -> Floats:
        """The selected loss ratio; else the one first booked; else the chain ladder's average."""
        v, base = self.v, self.base
        # One selected for an origin is on its own premium; one for all is at today's levels.
        is_own = [
            [
                choices.sets_for_origin(origin, ("expected_loss_ratio",))
                for origin in v.batch.origins
            ]
            for choices in v.choices
        ]
        levels = np.where(is_own, 1 / self._on_level, self.index)
        rates = np.where(self._has_premium, v.chosen("expected_loss_ratio") * levels, np.nan)
        sources = {"the loss ratio booked at 12 months": divide(_first_booked(v), base)}
        weights = np.where((base > 0) & ~v.basis.running, base, 0)
        average = mean_of_known(divide(self.ladder / self.index, base), 1, weights)
        sources["the chain ladder's average over all origins"] = average[:, None] * self.index
        for source, rate in sources.items():
            used = np.isnan(rates) & (base > 0) & ~np.isnan(rate)
            message = f"Where no expected_loss_ratio is selected, the expected loss is {source}."
            rows = used.any(axis=1) & v.has_losses(self.measure)
            v.flag(
                rows, "assumed_loss_ratio", "info", message, self.measure, "bornhuetter_ferguson"
            )
            rates = np.where(used, rate, rates)
        return rates


def rests_on_ladder(v: Valuation) -> Bools:
    """Where no loss ratio is selected or booked, so the expected loss stops with the ladder."""
    selected = ~np.isnan(v.chosen("expected_loss_ratio")) & (v.basis.on_basis("premium") > 0)
    return np.asarray(~selected & np.isnan(_first_booked(v)))


def _first_booked(v: Valuation) -> Floats:
    if "booked" in v.batch.triangles and 12 in v.batch.ages:
        return v.batch.triangles["booked"][..., list(v.batch.ages).index(12)]
    return np.full(v.batch.premium.shape, np.nan)


def _on_level(v: Valuation, row: int, rule: Expected) -> Floats:
    """To the rates at the valuation date. A later change is not yet known."""
    changes = [
        (_in_years(day), size, in_force)
        for in_force, given in ((False, rule.rate_changes), (True, rule.in_force_changes))
        for day, size in (given or {}).items()
        if day <= v.batch.valuations[-1]
    ]
    starts = v.batch.origin_numbers / 12
    if not changes:
        return np.ones(len(starts))
    ends = starts + v.basis.covered[row] * v.batch.origin_months / 12
    return on_level_factors(starts, ends, changes, rule.policy_months / 12)


def _in_years(day: date) -> float:
    """Months count as twelfths of a year."""
    return (month_number(day) + (day.day - 1) / month_end(month_number(day)).day) / 12
