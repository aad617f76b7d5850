"""Sets a segment's selected and booked reserves against its headline distribution."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import floats
from analytics.distributions import sample_percentiles
from analytics.scoring import probability_at_most
from flows.valuation.distributions.ranges import Headline
from flows.valuation.estimate import Estimate

LEVELS = {"p50": 0.5, "p75": 0.75, "p90": 0.9, "p95": 0.95, "p99": 0.99, "p99_5": 0.995}


@dataclass(frozen=True)
class HeadlineSummary:
    """A comparable reserve leaves out what lies beyond the headline's reach. NaN is unknown."""

    percentiles: dict[str, float]  # by the names of `LEVELS`
    selected_reserve: float
    comparable_selected_reserve: float
    selected_probability: float
    booked_reserve: float
    comparable_booked_reserve: float
    booked_probability: float


def summarise_headline(estimate: Estimate, headline: Headline) -> HeadlineSummary:
    data, selected, row, forecast = (
        estimate.data,
        estimate.selected,
        headline.row,
        headline.forecast,
    )
    sampled = sample_percentiles(np.sort(forecast.sample), floats(list(LEVELS.values())))
    probabilities = estimate.choices.settings.simulation.probabilities
    exact = dict(zip(probabilities, forecast.total.percentiles, strict=True))
    reaches, first = forecast.runs_to or headline.measure, data.batch.losses[0]
    booked, comparable_booked = _booked(estimate, row, reaches)
    held = data.held(first)[row]
    reserve = float((selected.ultimates[row] - data.current[first][row])[held].sum())
    comparable = reserve - (selected.beyond[row, held].sum() if reaches == "paid" else 0)
    if data.net_of(headline.measure) != first:
        comparable = np.nan

    def chance(amount: float) -> float:
        return np.nan if np.isnan(amount) else probability_at_most(forecast.sample, amount)

    return HeadlineSummary(
        percentiles={
            name: exact.get(probability, level)
            for (name, probability), level in zip(LEVELS.items(), sampled, strict=True)
        },
        selected_reserve=reserve,
        comparable_selected_reserve=comparable,
        selected_probability=chance(comparable),
        booked_reserve=booked,
        comparable_booked_reserve=comparable_booked,
        booked_probability=chance(comparable_booked),
    )


def _booked(estimate: Estimate, row: int, measure: str) -> tuple[float, float]:
    """Return the booked reserve, and the part of it within `measure`'s last age and tail."""
    data = estimate.data
    if "booked" not in data.current or data.net_of(measure) == "booked":
        return np.nan, np.nan
    held = data.held(measure)[row]
    ultimate = float(data.basis.on_basis("booked")[row, held].sum())
    less = float(data.current[data.net_of(measure)][row, held].sum())
    if any(estimate.patterns[each].tail[row] != 1 for each in (measure, data.net_of(measure))):
        return ultimate - less, ultimate - less
    implied = np.nan_to_num(data.at_last_age("booked", measure)[row], nan=1.0)
    tail = float(np.clip(implied, 1, estimate.choices.settings.tail.maximum))
    return ultimate - less, ultimate / tail - less
