"""Publishes a segment's distributions, and the one that heads its summary."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from analytics.arrays import floats
from analytics.distributions import sample_percentiles
from analytics.scoring import probability_at_most
from flows.valuation.checks_on_headline import check_headline
from flows.valuation.distributions.method import (
    Forecast,
    Headline,
    Method,
    attempts,
    keep_draws,
    publish,
)
from flows.valuation.one_year import publish_one_year
from flows.valuation.patterns import Pattern
from flows.valuation.ultimates import Selected
from flows.valuation.workings import Valuation

LEVELS = {"p50": 0.5, "p75": 0.75, "p90": 0.9, "p95": 0.95, "p99": 0.99, "p99_5": 0.995}


def publish_distributions(
    v: Valuation,
    methods: list[Method],
    patterns: dict[str, Pattern],
    selected: Selected,
    *,
    headline_only: bool,
) -> Iterator[Headline]:
    """A segment at a time, so that only one's draws are held.

    Each method has a random stream of its own, so the headline is the same without the others.
    """
    first, measure = v.settings.summary.methods[0], v.batch.losses[0]
    if measure != "paid":
        message = f"There are no paid data, so distributions are of ultimate less {measure}."
        v.out.flag(v.ids, "no_paid_data", "warning", message)
    ranked = _ranked(v, methods)
    tried, most = (ranked, 1) if headline_only else (methods, None)
    for row in range(len(v.ids)):
        found = list(islice(attempts(v, tried, row), most))
        headline = next((pair for method in ranked for pair in found if pair[0] is method), None)
        for method, forecast in found:
            publish(v, row, method, forecast)
            if forecast.simulated or (headline and method is headline[0]):
                keep_draws(v, row, method, forecast)
        years = publish_one_year(v, row, found)
        if headline is None:
            message = "No method of summary.methods can value it, so it has no summary."
            v.flag(row, "no_summary", "warning", message)
            continue
        head, forecast = headline
        if head.name != first:
            message = f"The summary falls back from {first} to {head.name}."
            if head.name in ("mack", "bootstrap", "odp_glm", "clark"):
                message += " On Schedule P that method's ranges are too narrow."
            middle = float(np.median(forecast.sample))
            v.flag(row, "summary_fallback", "warning", message, head.measure, head.name, middle)
        _summarise(v, row, head, forecast, patterns, selected)
        yield Headline(row, head, forecast, forecast.next_year or years.get(head.measure))


def _ranked(v: Valuation, methods: list[Method]) -> list[Method]:
    """Those that may be the headline, in order of preference."""
    order: list[str] = list(v.settings.summary.methods)
    return sorted(
        (method for method in methods if method.name in order and method.measure in v.batch.losses),
        key=lambda method: (v.batch.losses.index(method.measure), order.index(method.name)),
    )


def _summarise(
    v: Valuation,
    row: int,
    method: Method,
    forecast: Forecast,
    patterns: dict[str, Pattern],
    selected: Selected,
) -> None:
    levels = sample_percentiles(np.sort(forecast.sample), floats(list(LEVELS.values())))
    published = dict(zip(v.probabilities, forecast.total.percentiles, strict=True))
    reaches, first = forecast.reaches or method.measure, v.batch.losses[0]
    booked, comparable = _booked(v, row, reaches, patterns[reaches].tail[row])
    held = v.held(first)[row]
    chosen = float((selected.ultimates[row] - v.current[first][row])[held].sum())
    covered = chosen - (selected.beyond[row, held].sum() if reaches == "paid" else 0)
    if v.net_of(method.measure) != first:
        covered = np.nan

    def chance(amount: float) -> float | None:
        return None if np.isnan(amount) else probability_at_most(forecast.sample, amount)

    v.out.add(
        "summaries",
        segment_id=v.ids[row],
        measure=method.measure,
        method=method.name,
        mean=forecast.total.mean,
        sd=forecast.total.sd,
        booked_reserve=booked,
        comparable_booked_reserve=comparable,
        booked_probability=chance(comparable),
        selected_reserve=chosen,
        selected_probability=chance(covered),
        **{
            name: published.get(p, level)
            for (name, p), level in zip(LEVELS.items(), levels, strict=True)
        },
    )
    check_headline(v, row, method, forecast, covered, patterns)


def _booked(v: Valuation, row: int, measure: str, tail: float) -> tuple[float, float]:
    """The booked reserve, and the part of it that stays within `measure`'s last age and tail."""
    if "booked" not in v.current or v.net_of(measure) == "booked":
        return np.nan, np.nan
    held = v.held(measure)[row]
    ultimate = float(v.basis.on_basis("booked")[row, held].sum())
    less = float(v.current[v.net_of(measure)][row, held].sum())
    if tail != 1:
        return ultimate - less, ultimate - less
    implied = np.nan_to_num(v.at_last_age("booked", measure)[row], nan=1.0)
    return ultimate - less, ultimate / float(np.clip(implied, 1, v.settings.tail.maximum)) - less
