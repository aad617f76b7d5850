"""Measures how each projection would have done on this very segment, in the years just past."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from analytics.arrays import Bools, Floats, floats
from analytics.curve import read_pattern
from analytics.factors import to_ultimate
from flows.settings.registry import ProjectionKey
from flows.settings.sections import ValuationSettings
from flows.valuation.choices import BatchChoices
from flows.valuation.development.patterns import select_patterns
from flows.valuation.estimate import Estimate
from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import not_valued
from flows.valuation.movement.prior import TakenForward
from flows.valuation.projections.catalogue import project_all
from flows.valuation.projections.expected_losses import rests_on_ladder
from warehouse.records.results import Finding

FEWEST_AGES = 3


@dataclass(frozen=True)
class PastError:
    """Holds one projection's miss at one earlier date. Arrays are (segments,)."""

    key: ProjectionKey
    valued: date
    is_known: Bools
    hindsight_reserve: Floats  # what today's selected ultimates say was then unpaid
    error: Floats
    absolute_error: Floats  # summed over origins


@dataclass(frozen=True)
class PastErrors:
    each: list[PastError]
    findings: list[Finding]


def try_past_years(today: Estimate) -> PastErrors:
    """Run the projections as in a back-test, and set them against today's selected ultimates."""
    data, look_back = today.data, today.choices.settings.methods.look_back
    basis = ValuationSettings(basis="whole_period", premium="whole_period")
    settings = today.choices.settings.for_backtest().model_copy(update={"valuation": basis})
    last, errors = data.batch.valuations[-1], list[PastError]()
    for years in range(1, look_back + 1):
        batch = data.original.earlier(12 * years)
        if batch is None or len(batch.ages) < FEWEST_AGES:
            break
        if batch.valuations[-1] == last:
            continue
        choices, last = BatchChoices.of(batch, settings), batch.valuations[-1]
        if len((then := Experience.of(batch, choices)).batch.ages) >= FEWEST_AGES:
            errors += _compare(today, then, choices)
    untried = data.has_losses[data.batch.losses[0]] & bool(look_back)
    for each in errors:
        untried = untried & ~each.is_known
    reason = f"no earlier triangle of {FEWEST_AGES} ages could be projected and compared"
    return PastErrors(
        errors, not_valued(data.ids[untried], "projection_errors", reason, is_routine=True)
    )


def _compare(today: Estimate, then: Experience, choices: BatchChoices) -> Iterator[PastError]:
    patterns, forward = select_patterns(then, choices), TakenForward.nothing(then)
    found = project_all(then, choices, patterns, forward, today.calibrations, {})
    data, count, first = today.data, len(then.batch.origins), today.data.batch.losses[0]
    outcomes, beyond = today.selected.ultimates[:, :count], today.selected.beyond[:, :count]
    # Only origins that it had to project count, and only those whose periods have since ended.
    counted = then.held(first) & ~then.positions[first].closed & ~data.basis.running[:, :count]
    onward = {each: _onward(today, each, then.batch.ages[-1]) for each in data.batch.losses}

    def total(amounts: Floats) -> Floats:
        return floats(np.where(counted, amounts, 0).sum(axis=1))

    for key, ultimates in found.ultimates.items():
        extended = ultimates * onward[key.measure] + beyond * (key.measure == "paid")
        stops = True if key.declared.uses_latest_losses else rests_on_ladder(then, choices)
        errors = np.where(stops, extended, ultimates) - outcomes
        yield PastError(
            key=key,
            valued=then.batch.valuations[-1],
            is_known=counted.any(axis=1) & ~np.isnan(total(errors)),
            hindsight_reserve=total(outcomes - then.current[first]),
            error=total(errors),
            absolute_error=total(np.abs(errors)),
        )


def _onward(today: Estimate, measure: str, age: int) -> Floats:
    """Return today's factor to ultimate from the earlier triangle's last age, (segments, 1)."""
    data, pattern, ages = today.data, today.patterns[measure], today.data.batch.ages
    by_age = to_ultimate(pattern.factors, pattern.tail)
    if age in ages:
        return by_age[:, ages == age]
    wanted, paces = np.full((len(data.ids), 1), float(age)), data.positions[measure].paces
    return floats(1 / read_pattern(1 / by_age, floats(ages), paces, wanted, pattern.tail))
