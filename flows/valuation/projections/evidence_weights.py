"""The default weights. docs/methods/projections.md gives the same four steps."""

import numpy as np

from analytics.arrays import Bools, Floats, divide, floats
from analytics.shift_causes import Cause
from flows.settings.methods import Expected
from flows.settings.registry import PAID_AND_REPORTED, ProjectionKey, Role
from flows.settings.sections import Factors
from flows.settings.selections import PATTERN_CHOICES
from flows.valuation.findings.kinds import Kind
from flows.valuation.projections.catalogue import Projections
from flows.valuation.projections.inputs import ProjectionInputs
from flows.valuation.shifts.heeding import heeded_share
from warehouse.records.results import Finding

# These were chosen by judgment, with Schedule P and simulated books in view.
CALIBRATED_WEIGHT = 4  # against 1 for a measure that is fully developed
RATIO_WEIGHT = 4  # likewise, for expenses or recoveries as a ratio to their losses
DISTORTS = {Cause.CASE_ADEQUACY: "reported", Cause.SETTLEMENT_SPEED: "paid"}
YOUNG_MONTHS, YOUNG_TAIL = 36, 1.25  # a young triangle's last age, and reported over paid there

STEERING = tuple(name for name in PATTERN_CHOICES if name != "tail")  # the calibrated has the tail


def weights_by_evidence(
    found: Projections, expects_previous: Bools
) -> tuple[Floats, list[Finding]]:
    inputs, keys = found.inputs, list(found.ultimates)
    exists = ~np.isnan(np.stack(list(found.ultimates.values())))
    is_steered = _is_steered(inputs) | expects_previous
    has_ratio = np.zeros(expects_previous.shape, dtype=bool)
    for each in inputs.expectations.values():
        has_ratio |= each.is_selected
    weights = np.stack([_by_development(inputs, key, has_ratio) for key in keys]) * exists
    weights *= floats([_left_after_shifts(inputs, key) for key in keys])
    # In a line too young to have a pattern, a selected loss ratio stands in for the projections.
    exists &= ~(has_ratio & ~expects_previous & _is_too_young(inputs)[:, None])
    weights *= exists
    is_calibrated, is_a_priori, is_adjusted, is_ratio = (
        exists & np.array([key.role is role for key in keys])[:, None, None]
        for role in (Role.CALIBRATED, Role.A_PRIORI, Role.ADJUSTED, Role.RATIO)
    )
    stands_aside = is_steered & (weights.any(axis=0) | has_ratio)
    weights += CALIBRATED_WEIGHT * (is_calibrated & ~stands_aside)
    weights = _shares(weights + RATIO_WEIGHT * is_ratio)

    restated = _restated_share(found)
    adjusted = _shares(floats(is_adjusted & _is_credible(found)))
    adjusted = _heeding_typed_factors(inputs, keys, adjusted, exists)
    share = restated[:, None] * adjusted.any(axis=0)
    weights = weights * (1 - share) + adjusted * share
    for key in (ProjectionKey(measure, "event") for measure in PAID_AND_REPORTED):
        if key in keys:  # reported losses come last, as they say the most
            alone = np.array([each == key for each in keys])[:, None, None]
            weights = np.where(exists[keys.index(key)], alone, weights)
    weights = np.where(expects_previous & is_a_priori.any(axis=0), is_a_priori, weights)

    is_usual = np.array([key.role is not Role.ALTERNATIVE for key in keys])[:, None, None]
    weights = np.where(
        weights.any(axis=0), weights, exists & is_usual & ~(is_calibrated & stands_aside)
    )
    message = (
        "Factors or expected losses are selected. paid_calibrated takes no account of them, so "
        "where they apply it has no weight unless you give it some."
    )
    rows = (stands_aside & is_calibrated.any(axis=0)).any(axis=1)
    findings = Kind.DEFAULT_WEIGHTS.about(inputs.data.ids[rows], message, method="selected")
    return floats(weights), findings


def _heeding_typed_factors(
    inputs: ProjectionInputs, keys: list[ProjectionKey], adjusted: Floats, exists: Bools
) -> Floats:
    """Typed factors are of the raw data, so their chain ladder takes its measure's part."""
    weights = adjusted.copy()
    for place, key in enumerate(keys):
        if key.role is Role.ADJUSTED:
            ladder = keys.index(ProjectionKey(key.measure, "chain_ladder"))
            is_typed = inputs.patterns[key.measure].is_typed.sum(axis=1, keepdims=True) > 0
            moved = adjusted[place] * exists[ladder] * is_typed
            weights[place], weights[ladder] = weights[place] - moved, weights[ladder] + moved
    return weights


def _shares(weights: Floats) -> Floats:
    return floats(np.nan_to_num(divide(weights, weights.sum(axis=0))))


def _by_development(inputs: ProjectionInputs, key: ProjectionKey, has_ratio: Bools) -> Floats:
    """A measure weighs the square of its share developed, d.

    Its chain ladder takes d of that. Its Cape Cod takes the rest, or its Bornhuetter-Ferguson does
    where a loss ratio is selected. The tail is left out of d, so that no tail moves a weight.
    """
    whole_period = inputs.patterns[key.measure].to_last_age / inputs.data.basis.covered
    developed = np.clip(np.nan_to_num(divide(1, whole_period)), 0, 1)
    parts = {
        Role.DEVELOPMENT: developed,
        Role.EXPOSURE: (1 - developed) * ~has_ratio,
        Role.A_PRIORI: (1 - developed) * has_ratio,
    }
    return floats(developed**2 * parts.get(key.role, 0) * (key.measure != "booked"))


def _is_too_young(inputs: ProjectionInputs) -> Bools:
    """Mark the short triangles that stop with much unpaid, and that have no tail to go on with."""
    is_open = (inputs.carrying.tails > YOUNG_TAIL) & (inputs.data.batch.ages[-1] <= YOUNG_MONTHS)
    return np.asarray(
        is_open & np.all([each.tail == 1 for each in inputs.patterns.values()], axis=0)
    )


def _is_steered(inputs: ProjectionInputs) -> Bools:
    """Mark the origins whose factors or expected losses the actuary has changed."""
    choices, origins = inputs.choices, inputs.data.batch.origins
    rows = np.array(
        [each.model_dump() != Expected().model_dump() for each in choices.sections(Expected)]
    )
    steered = ~np.isnan(choices.numbers("expected_loss_ratio"))
    for measure in (each for each in PAID_AND_REPORTED if each in inputs.patterns):
        pattern = inputs.patterns[measure]
        rows |= (pattern.is_typed | (pattern.averages != Factors().average)).any(axis=1)
        rows |= (pattern.benchmarks.weights > 0).any(axis=1)
        rows |= (~pattern.kept & ~np.isnan(pattern.links.later)).any(axis=(1, 2))
        for row, own in enumerate(choices):
            for place, origin in enumerate(origins if own.selections else ()):
                for_it = (each for each in own.applying(origin, measure) if each.origin)
                steered[row, place] |= any(
                    getattr(each, name) for each in for_it for name in STEERING
                )
    return np.asarray(steered | rows[:, None])


def _is_credible(found: Projections) -> Bools:
    """Mark the projections that do not count on more recoveries than the book could have."""
    data = found.inputs.data
    reserves = np.stack(list(found.ultimates.values())) - data.current[data.batch.losses[0]]
    return np.asarray(np.nansum(reserves, axis=2) >= data.least_reserves)[..., None]


def _left_after_shifts(inputs: ProjectionInputs, key: ProjectionKey) -> Floats:
    """Return the share of its weight that a raw projection keeps, (segments, 1).

    Case adequacy distorts reported losses, and the speed of settlement distorts paid ones.
    """
    left = np.ones((len(inputs.data.ids), 1))
    for row, own in inputs.shifts.items():
        for each in own:
            if key.measure == DISTORTS.get(each.cause) and not each.rival:
                left[row] *= 1 - heeded_share(each)
    return left


def _restated_share(found: Projections) -> Floats:
    """Return the weight that Berquist and Sherman's projections earn, (segments,).

    They correct for a change in case adequacy or in the speed of settlement. Without one they only
    add the noise of the latest diagonal, so they weigh as far as their triangles show a change.
    """
    data, shares = found.inputs.data, np.zeros(len(found.inputs.data.ids))
    if found.restatement is None or "reported" not in data.current or not found.inputs.shifts:
        return shares
    closed, months = _gap_closed(found), data.batch.cell_months
    for row, own in found.inputs.shifts.items():
        last = months[~np.isnan(data.batch.triangles["paid"][row])].max()
        for each in (each for each in own if each.change.seen <= last):
            earned = heeded_share(each) * (
                closed[row] if each.cause is Cause.SETTLEMENT_SPEED else 1
            )
            shares[row] = max(shares[row], earned)
    return shares


def _gap_closed(found: Projections) -> Floats:
    """Return how far restating brings the paid and reported chain ladders together, from 0 to 1.

    Restating paid losses assumes that they are paid as claims close, which is untrue of expenses.
    If it is true, the two come together. Closing half of the gap earns the whole weight.
    """
    assert found.restatement

    def gap(inputs: ProjectionInputs) -> Floats:
        paid, reported = (
            inputs.positions[each].current * inputs.patterns[each].to_last_age
            for each in PAID_AND_REPORTED
        )
        return floats(np.abs(np.nansum(reported - paid, axis=1)))

    before, after = gap(found.inputs), gap(found.restatement.inputs)
    return floats(np.clip(np.nan_to_num(2 * divide(before - after, before)), 0, 1))
