"""The default weights. docs/methods/projections.md gives the same four steps."""

import numpy as np

from analytics.arrays import Bools, Floats, divide, floats
from analytics.shifts import case_adequacy_strength, settlement_strength
from flows.settings.methods import Expected
from flows.settings.registry import ProjectionKey, Role
from flows.settings.sections import Factors
from flows.settings.selections import RULES
from flows.valuation.findings.kinds import Kind
from flows.valuation.projections.catalogue import Projections
from flows.valuation.projections.inputs import ProjectionInputs
from warehouse.records.results import Finding

# These were chosen by judgment, with Schedule P and simulated books in view.
CALIBRATED_WEIGHT = 4  # against 1 for a measure that is fully developed
LEAST_STRENGTH, FULL_STRENGTH = 3, 4  # of a shift, between which the restated data take over

STEERING = tuple(name for name, rule in RULES.items() if rule.steers_projections)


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
    is_calibrated, is_a_priori, is_adjusted = (
        exists & np.array([key.role is role for key in keys])[:, None, None]
        for role in (Role.CALIBRATED, Role.A_PRIORI, Role.ADJUSTED)
    )
    stands_aside = is_steered & weights.any(axis=0)
    weights = _shares(weights + CALIBRATED_WEIGHT * (is_calibrated & ~stands_aside))

    restated, findings = _restated_share(found)
    adjusted = _shares(floats(is_adjusted & _is_credible(found)))
    share = restated[:, None] * adjusted.any(axis=0)
    weights = weights * (1 - share) + adjusted * share
    weights = np.where(expects_previous & is_a_priori.any(axis=0), is_a_priori, weights)

    is_usual = np.array([key.role is not Role.ALTERNATIVE for key in keys])[:, None, None]
    weights = np.where(weights.any(axis=0), weights, exists & is_usual)
    message = (
        "Factors or expected losses are selected. paid_calibrated takes no account of them, so "
        "where they apply it has no weight unless you give it some."
    )
    rows = (stands_aside & is_calibrated.any(axis=0)).any(axis=1)
    findings += Kind.DEFAULT_WEIGHTS.about(inputs.data.ids[rows], message, method="selected")
    return floats(weights), findings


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


def _is_steered(inputs: ProjectionInputs) -> Bools:
    """Mark the origins whose factors or expected losses the actuary has chosen."""
    settings, origins = inputs.choices.settings, inputs.data.batch.origins
    is_general = settings.factors.average != Factors().average
    is_general |= settings.expected.model_dump() != Expected().model_dump()
    steered = np.full(inputs.data.batch.premium.shape, is_general)
    for row, own in enumerate(inputs.choices):
        for each in own.selections:
            if each.measure not in (None, "paid", "reported"):
                continue
            if each.exclude or (not each.origin and _steers(each)):
                steered[row] = True
            elif _steers(each):
                steered[row] |= [each.covers_origin(origin) for origin in origins]
    return steered


def _steers(selection: object) -> bool:
    return any(getattr(selection, name) is not None for name in STEERING)


def _is_credible(found: Projections) -> Bools:
    """Mark the projections that do not count on more recoveries than the book could have."""
    data = found.inputs.data
    reserves = np.stack(list(found.ultimates.values())) - data.current[data.batch.losses[0]]
    return np.asarray(np.nansum(reserves, axis=2) >= data.least_reserves)[..., None]


def _restated_share(found: Projections) -> tuple[Floats, list[Finding]]:
    """Return the weight that Berquist and Sherman's projections earn, (segments,).

    They correct for a change in case adequacy or in the speed of settlement. Without one they only
    add the noise of the latest diagonal, so they weigh as far as a change is seen.
    """
    data, cells = found.inputs.data, found.inputs.data.batch.triangles
    if found.restatement is None:
        return np.zeros(len(data.ids)), []
    still_open = cells["reported_count"] - cells["closed_count"]
    months = data.batch.origin_numbers[:, None] + data.batch.ages
    strengths = {
        "the speed of settlement": settlement_strength(cells["reported_count"], still_open, months)
    }
    if "reported" in cells:
        strengths["the average case reserve"] = case_adequacy_strength(
            cells["paid"], cells["reported"], still_open, months
        )
    strongest = np.max(list(strengths.values()), axis=0)
    shares = np.clip((strongest - LEAST_STRENGTH) / (FULL_STRENGTH - LEAST_STRENGTH), 0, 1)
    findings = list[Finding]()
    for row in np.flatnonzero(shares):
        changed = next(name for name, each in strengths.items() if each[row] == strongest[row])
        message = (
            f"On the latest diagonals {changed} has shifted, by {strongest[row]:.1f} standard "
            f"errors. So the Berquist-Sherman projections have {shares[row]:.0%} of the default "
            "weight. The calibrated range does not allow for the shift."
        )
        findings += Kind.SHIFTED_PRACTICE.about(data.ids[row], message, method="selected")
    return floats(shares), findings
