"""Works out one segment's distributions, and picks the one that is its headline."""

from dataclasses import dataclass

import numpy as np

from flows.settings.registry import DISTRIBUTION_METHODS
from flows.valuation.distributions.catalogue import attempts
from flows.valuation.distributions.forecast import Forecaster, MethodRange, NextYear
from flows.valuation.estimate import Estimate
from flows.valuation.findings.kinds import Kind
from warehouse.records.results import Finding


@dataclass(frozen=True)
class Headline(MethodRange):
    row: int
    next_year: NextYear | None  # its own, or else that of another method on its measure


@dataclass(frozen=True)
class Ranges:
    row: int
    each: list[MethodRange]
    headline: Headline | None
    next_years: dict[tuple[str, str], NextYear]  # by measure and one-year method
    findings: list[Finding]


def forecast_ranges(
    estimate: Estimate, forecasters: list[Forecaster], row: int, *, headline_only: bool
) -> Ranges:
    """Each method has a random stream of its own, so the headline is the same without the rest."""
    candidates = _in_order_of_preference(estimate, forecasters)
    found, findings = dict[tuple[str, str], MethodRange](), list[Finding]()
    for outcome in attempts(estimate, candidates if headline_only else forecasters, row):
        if isinstance(outcome, Finding):
            findings.append(outcome)
            continue
        found[outcome.measure, outcome.method] = outcome
        findings += outcome.forecast.findings
        if headline_only:
            break
    years = {
        (each.measure, year.method): year
        for each in found.values()
        if (year := each.forecast.next_year)
    }
    preferred = [found[key] for each in candidates if (key := (each.measure, each.method)) in found]
    headline = _headline(preferred[0], row, years) if preferred else None
    findings = [
        each._replace(severity="info") if _is_aside(each, headline) else each for each in findings
    ]
    findings = [*dict.fromkeys(findings), *_check_choice(estimate, row, headline)]
    return Ranges(row, list(found.values()), headline, years, findings)


def _is_aside(finding: Finding, headline: Headline | None) -> bool:
    """Say whether a finding doubts a method that runs by default, and that nothing relies on."""
    is_relied_on = headline is not None and finding.method == headline.method
    return finding.check_name == Kind.UNSTABLE_BOOTSTRAP.check_name and not is_relied_on


def _in_order_of_preference(estimate: Estimate, forecasters: list[Forecaster]) -> list[Forecaster]:
    """Return those that may be the headline: by measure, and then as `summary.methods` lists."""
    losses = estimate.data.batch.losses
    order = ("event", *estimate.choices.settings.summary.methods)  # an event has no other
    return sorted(
        (each for each in forecasters if each.method in order and each.measure in losses),
        key=lambda each: (losses.index(each.measure), order.index(each.method)),
    )


def _headline(best: MethodRange, row: int, years: dict[tuple[str, str], NextYear]) -> Headline:
    """If it has no one-year view, it takes the last on its measure: the calibrated one, if any."""
    by_measure = {measure: year for (measure, _), year in years.items()}
    next_year = best.forecast.next_year or by_measure.get(best.measure)
    return Headline(best.measure, best.method, best.forecast, row, next_year)


def _check_choice(estimate: Estimate, row: int, headline: Headline | None) -> list[Finding]:
    segment_id, first = estimate.data.ids[row], estimate.choices.settings.summary.methods[0]
    if headline is None:
        message = "No method of summary.methods can value it, so it has no summary."
        return Kind.NO_SUMMARY.about(segment_id, message)
    if headline.method in (first, "event"):
        return []
    message = f"The summary falls back from {first} to {headline.method}."
    if DISTRIBUTION_METHODS[headline.method].is_too_narrow:
        message += " On Schedule P that method's ranges are too narrow."
    middle = float(np.median(headline.forecast.sample))
    return Kind.SUMMARY_FALLBACK.about(
        segment_id, message, headline.measure, headline.method, amount=middle
    )
