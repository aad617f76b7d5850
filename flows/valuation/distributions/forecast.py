"""What a distribution method is given, and what it gives for one segment."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from analytics.arrays import CannotValue, Floats, divide, floats
from analytics.dependence import covariance_shares
from analytics.distributions import Summary
from analytics.one_year import Releases
from analytics.severity import ParetoTail
from flows.valuation.estimate import Estimate
from flows.valuation.experience.data import Experience
from warehouse.records.results import Finding


@dataclass(frozen=True)
class DistributionInputs:
    estimate: Estimate
    pareto_tails: Mapping[int, ParetoTail]  # by segment id
    probabilities: Floats  # at which percentiles are wanted

    @property
    def draws(self) -> int:
        return self.estimate.choices.settings.simulation.draws


@dataclass(frozen=True)
class NextYear:
    """Holds the distribution of the rise in a method's total ultimate over twelve months."""

    method: str
    ultimate: float  # today's, at the last age
    sd: float
    p99_5: float
    quantiles: Floats  # at `KNOTS`
    releases: Releases | None = None


@dataclass(frozen=True)
class Forecast:
    """Holds a distribution of one segment's reserves."""

    total: Summary
    by_origin: Summary  # (origins, ...)
    sample: Floats  # of the total: draws, or else evenly spaced quantiles
    simulated: bool
    runs_to: str | None = None  # the measure whose case reserves it carries, if it does
    parts: Floats | None = None  # (origins, draws), where the sample is their sum
    next_year: NextYear | None = None
    findings: list[Finding] = field(default_factory=list)
    workings: list[object] = field(default_factory=list)  # `rows.workings` makes tables of these

    def weighted(self, factors: Floats) -> Floats:
        """Return each draw of the sum of the origins' reserves times their `factors`.

        A method that draws only the total has it shared among origins by their covariance with it.
        """
        if self.parts is not None:
            return floats(factors @ self.parts)
        means, sds = np.nan_to_num(self.by_origin.mean), np.nan_to_num(self.by_origin.sd)
        slope = factors @ covariance_shares(sds, float(self.total.sd))
        return floats(factors @ means + slope * (self.sample - means.sum()))

    def within_bounds(self, least: float) -> "Forecast":
        """Hold the forecast to two rules that a textbook method can break.

        The origins' sds add up to at least the total's, and no percentile is below the `least`
        reserve that the book could need. Means, and the total's sd and draws, stay as they are.
        """
        by_origin = self.by_origin
        if (stretch := float(divide(self.total.sd, np.nansum(by_origin.sd)))) > 1:
            by_origin = by_origin.stretched(stretch)
        return replace(self, total=self.total.at_least(least), by_origin=by_origin.at_least(least))


@dataclass(frozen=True)
class Forecaster:
    """Holds one method, made ready for one measure of a batch."""

    measure: str
    method: str
    forecast: Callable[[int], Forecast]  # for the segment at a row; it may raise `CannotValue`
    needs_losses: bool = True  # it has nothing to say of a triangle of zeros


@dataclass(frozen=True)
class MethodRange:
    measure: str
    method: str
    forecast: Forecast


def deducted(data: Experience, measure: str, row: int) -> Floats:
    """Return what to take from each origin's ultimate to get its reserve."""
    amounts = np.where(data.held(measure)[row], data.current[data.net_of(measure)][row], 0.0)
    if np.isnan(amounts).any():
        raise CannotValue("some origin has no paid data to take from its ultimate")
    return amounts
