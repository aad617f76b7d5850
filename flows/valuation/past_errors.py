"""How each projection would have done on this very segment, in the years just past."""

import numpy as np

from analytics.arrays import Bools, Floats, floats
from analytics.curve import read_pattern
from analytics.factors import to_ultimate
from flows.settings.sections import ValuationSettings as Basis
from flows.valuation.patterns import Pattern, select_pattern
from flows.valuation.prior import prior_of
from flows.valuation.projections.expected_losses import rests_on_ladder
from flows.valuation.ultimates import Selected, select_ultimates
from flows.valuation.workings import Valuation

FEWEST_AGES = 3


def try_past_years(v: Valuation, patterns: dict[str, Pattern], selected: Selected) -> None:
    """The projections run as in a back-test, and are set against today's selected ultimates."""
    basis = Basis(basis="whole_period", premium="whole_period")
    settings = v.settings.for_backtest().model_copy(update={"valuation": basis})
    last, tried = v.batch.valuations[-1], np.zeros(len(v.ids), dtype=bool)
    for years in range(1, v.settings.methods.look_back + 1):
        batch = v.original.earlier(12 * years)
        if batch is None or len(batch.ages) < FEWEST_AGES:
            break
        if batch.valuations[-1] == last:
            continue
        then, last = Valuation(batch, settings), batch.valuations[-1]
        if len(then.batch.ages) >= FEWEST_AGES:
            tried |= _compare(v, then, patterns, selected)
    if v.settings.methods.look_back:
        rows = ~tried & v.has_losses(v.batch.losses[0])
        reason = f"no earlier triangle of {FEWEST_AGES} ages could be projected and compared"
        v.out.skip(v.ids[rows], "projection_errors", reason, expected=True)


def _compare(v: Valuation, then: Valuation, patterns: dict[str, Pattern], today: Selected) -> Bools:
    """Returns the segments that have any result."""
    own = {m: select_pattern(then, m, cells) for m, cells in then.batch.triangles.items()}
    found = select_ultimates(then, own, prior_of(then, {})).projections
    count, first = len(then.batch.origins), v.batch.losses[0]
    outcomes = today.ultimates[:, :count]
    # Only origins that it had to project count, and only those whose periods have since ended.
    counted = then.held(first) & ~then.positions[first].closed & ~v.basis.running[:, :count]
    onward = {m: _onward(v, m, patterns[m], then.batch.ages[-1]) for m in v.batch.losses}

    def total(amounts: Floats) -> Floats:
        return floats(np.where(counted, amounts, 0).sum(axis=1))

    tried = np.zeros(len(v.ids), dtype=bool)
    for name, ultimates in found.items():
        measure, _, method = name.partition("_")
        extended = ultimates * onward[measure] + today.beyond[:, :count] * (measure == "paid")
        stops = rests_on_ladder(then) if method == "expected_claims" else True
        errors = np.where(stops, extended, ultimates) - outcomes
        rows = counted.any(axis=1) & ~np.isnan(total(errors))
        tried |= rows
        v.out.add(
            "projection_errors",
            rows,
            segment_id=v.ids,
            measure=measure,
            method=method,
            valuation_date=np.datetime64(then.batch.valuations[-1]),
            hindsight_reserve=total(outcomes - then.current[first]),
            error=total(errors),
            absolute_error=total(np.abs(errors)),
        )
    return tried


def _onward(v: Valuation, measure: str, pattern: Pattern, age: int) -> Floats:
    """Today's factor to ultimate from the earlier triangle's last age, (segments, 1)."""
    factors_to_ultimate, ages = to_ultimate(pattern.factors, pattern.tail), v.batch.ages
    if age in ages:
        return factors_to_ultimate[:, ages == age]
    wanted, paces = np.full((len(v.ids), 1), float(age)), v.positions[measure].paces
    return floats(
        1 / read_pattern(1 / factors_to_ultimate, floats(ages), paces, wanted, pattern.tail)
    )
