"""What a distribution method gives for one segment, and how that is published."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from analytics.arrays import CannotValue, Floats, NotApplicable
from analytics.distributions import Summary, summarise
from analytics.one_year import Releases
from analytics.tails import tail_draws
from flows.valuation.distributions.rolled import roll
from flows.valuation.patterns import Pattern
from flows.valuation.workings import Valuation
from warehouse.records.results import DrawSet


@dataclass(frozen=True)
class NextYear:
    """The rise in a method's total ultimate over the next twelve months."""

    method: str
    ultimate: float  # today's, at the last age
    sd: float
    p99_5: float
    quantiles: Floats  # at `KNOTS`
    releases: Releases | None = None


@dataclass(frozen=True)
class Forecast:
    """A distribution of reserves."""

    total: Summary
    by_origin: Summary  # (origins, ...)
    sample: Floats  # of the total: draws, or else evenly spaced quantiles
    simulated: bool
    reaches: str | None = None  # the measure whose last value it runs to, if not its method's
    parts: Floats | None = None  # (origins, draws), where the sample is their sum
    next_year: NextYear | None = None


@dataclass(frozen=True)
class Method:
    measure: str
    name: str
    forecast: Callable[[int], Forecast]  # for the segment at a row of the batch
    needs_losses: bool = True
    is_extra: bool = False  # it runs only where it is asked for


@dataclass(frozen=True)
class Headline:
    row: int
    method: Method
    forecast: Forecast
    next_year: NextYear | None  # its own, or else that of another method on its measure


def attempts(v: Valuation, methods: list[Method], row: int) -> Iterator[tuple[Method, Forecast]]:
    """Each method's forecast of one segment. A method that has none says why instead."""
    for method in methods:
        if method.needs_losses and not v.has_losses(method.measure)[row]:
            continue
        if method.is_extra and not v.choices[row].wants(method.name):
            continue
        try:
            yield method, method.forecast(row)
        except CannotValue as reason:
            expected = isinstance(reason, NotApplicable)
            v.out.skip(v.ids[row], method.name, reason, method.measure, expected=expected)
        except (ArithmeticError, ValueError) as error:  # one bad segment never fails the run
            message = f"The calculation failed, which is a fault worth reporting: {error}"
            v.flag(row, "method_failed", "error", message, method.measure, method.name)


def deducted(v: Valuation, measure: str, row: int) -> Floats:
    """What to take from each origin's ultimate to get its reserve."""
    amounts = np.where(v.held(measure)[row], v.current[v.net_of(measure)][row], 0.0)
    if np.isnan(amounts).any():
        raise CannotValue("some origin has no paid data to take from its ultimate")
    return amounts


def from_draws(
    v: Valuation,
    measure: str,
    row: int,
    ultimates: Floats,
    factors: Floats,
    pattern: Pattern,
    moments: int = 2,
) -> Forecast:
    """Summarise (origins, draws) ultimates at the last age, which are centred on `factors`.

    They are turned into reserves in place.
    """
    if rolled := roll(v, measure, row, factors, pattern.tail[row]):
        ultimates[:] = rolled.draws(ultimates)
    if (tail := pattern.tail[row]) != 1:
        rng = v.rng(row, measure, "tail")
        ultimates *= tail_draws(tail, pattern.tail_cv[row], ultimates.shape[1], rng)
    ultimates -= deducted(v, measure, row)[:, None]
    sample = ultimates.sum(axis=0)
    total, by_origin = (summarise(draws, v.probabilities) for draws in (sample, ultimates))
    total, by_origin = total.with_moments(moments), by_origin.with_moments(moments)
    return Forecast(total, by_origin, sample, simulated=True, parts=ultimates)


def publish(v: Valuation, row: int, method: Method, forecast: Forecast) -> None:
    keys = {"segment_id": v.ids[row], "measure": method.measure, "method": method.name}
    held, origins = v.held(method.measure)[row], v.batch.origin_dates
    net_of = v.net_of(method.measure)
    for summary, where, origin in (
        (forecast.total, np.array(True), None),
        (forecast.by_origin, held, origins),
    ):
        moments = {"mean": summary.mean, "sd": summary.sd}
        v.out.add("distributions", where, origin=origin, net_of=net_of, **moments, **keys)
        v.out.add(
            "percentiles",
            where[..., None] & np.isfinite(summary.percentiles),
            origin=None if origin is None else origin[:, None],
            probability=v.probabilities,
            reserve=summary.percentiles,
            tvar=summary.tvar,
            **keys,
        )


def keep_draws(v: Valuation, row: int, method: Method, forecast: Forecast) -> None:
    with np.errstate(over="ignore"):
        draws = forecast.sample.astype(np.float32)
    labels = int(v.ids[row]), method.measure, method.name
    v.out.draw_sets.append(DrawSet(*labels, forecast.simulated, draws))
