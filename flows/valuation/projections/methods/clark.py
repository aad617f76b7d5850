"""Clark's LDF and Cape Cod methods fit a growth curve to every cell, whatever its age."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analytics.arrays import CannotValue, Floats, NotApplicable, floats
from analytics.clark import CURVES, Growth, GrowthFit, GrowthReserves, clark
from flows.settings.methods import Clark
from flows.settings.registry import Need, ProjectionMethod
from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import Kind, not_valued
from flows.valuation.findings.wording import money
from flows.valuation.projections.inputs import Projected, ProjectionInputs
from warehouse.records.results import Finding

STRAY_SCALE = 25  # Pearson's scale over the pooled one, at which the error is five times as large
MISFIT = 0.5  # of the chain ladder's reserve


@dataclass(frozen=True)
class ClarkFit:
    """Holds both curves' fits to one segment, and the result under the chosen curve."""

    row: int
    measure: str
    method: str
    fits: dict[str, GrowthFit]  # by curve, like the next two
    reserves: dict[str, GrowthReserves]  # to `to_age`
    ultimate_reserves: dict[str, GrowthReserves]
    chosen: str
    to_age: float
    has_rate: bool  # it is the Cape Cod form
    has_tail: bool  # the segment's own tail follows the curve
    ultimates: Floats  # (origins,), before any tail
    at_last_age: Floats
    findings: list[Finding]


def project(inputs: ProjectionInputs, method: ProjectionMethod) -> Projected:
    data, found, covered = inputs.data, Projected({}), inputs.data.basis.covered
    for measure, expectation in inputs.expectations.items():
        found.ultimates[measure] = ultimates = np.full(covered.shape, np.nan)
        sizes = expectation.volumes.base * expectation.volumes.cost_levels / covered
        tails = inputs.beyond_last_age(measure, 1 / covered)
        rows = inputs.choices.wanting(method.name) & data.has_losses[measure]
        for row in map(int, np.flatnonzero(rows)):
            premium = sizes[row] if Need.EXPECTED_LOSS in method.needs else None
            try:
                rule = inputs.choices[row].section(Clark)
                fit = fit_curves(data, rule, row, measure, method.name, premium)
            except CannotValue as reason:
                found.findings.extend(not_valued(data.ids[row], method.name, reason, measure))
                continue
            tailed = fit.at_last_age * tails[row]
            ultimates[row] = tailed if fit.has_tail else fit.ultimates
            found.findings.extend([*fit.findings, *_check_misfit(inputs, fit, tailed)])
            found.workings.append(fit)
    return found


def fit_curves(
    data: Experience, rule: Clark, row: int, measure: str, method: str, premium: Floats | None
) -> ClarkFit:
    """Fit the LDF form, or the Cape Cod form if there is a `premium`."""
    current, last_age = np.nan_to_num(data.current[measure][row]), data.batch.ages[-1]
    if premium is not None and not (premium > 0).any():
        raise NotApplicable("there is no premium or exposure")
    if premium is not None and (~(premium > 0) & (current != 0)).any():
        raise CannotValue("an origin with losses has no positive premium or exposure")
    to_age = np.inf if rule.to_age == "ultimate" else float(rule.to_age or last_age)
    if to_age < last_age:
        raise CannotValue(f"clark.to_age is before the last age, of {last_age} months")
    fits, covered = _fit_each_curve(data, rule, row, measure, premium), data.basis.covered[row]
    chosen = max(fits, key=lambda curve: (curve == rule.curve, fits[curve].likelihood))
    reserves = {curve: fit.reserves(to_age, covered) for curve, fit in fits.items()}
    findings = []
    if fits[chosen].scale > STRAY_SCALE * fits[chosen].pooled_scale:
        message = (
            "Its standard error is not to be trusted: movements at ages where the curve expects "
            "almost none set its scale."
        )
        findings = Kind.UNSTABLE_FIT.about(data.ids[row], message, measure, method)
    return ClarkFit(
        row=row,
        measure=measure,
        method=method,
        fits=fits,
        reserves=reserves,
        ultimate_reserves={curve: fit.reserves(np.inf, covered) for curve, fit in fits.items()},
        chosen=chosen,
        to_age=to_age,
        has_rate=premium is not None,
        has_tail=rule.to_age is None,
        ultimates=current + reserves[chosen].amounts,
        at_last_age=current + fits[chosen].reserves(last_age, covered).amounts,
        findings=findings,
    )


def _fit_each_curve(
    data: Experience, rule: Clark, row: int, measure: str, premium: Floats | None
) -> dict[str, GrowthFit]:
    """Return the curves that fit. It is an error if none does, or if the named one does not."""
    batch, fits, reasons = data.original, dict[str, GrowthFit](), dict[str, CannotValue]()
    for curve in CURVES:
        growth = Growth(curve, batch.origin_months)
        try:
            fits[curve] = clark(batch.triangles[measure][row], floats(batch.ages), growth, premium)
        except CannotValue as reason:
            reasons[curve] = reason
    if not fits:
        raise reasons[CURVES[0]]
    if rule.curve in reasons:
        raise reasons[rule.curve]
    return fits


def _check_misfit(inputs: ProjectionInputs, fit: ClarkFit, ultimates: Floats) -> Iterator[Finding]:
    """Compare with the chain ladder. `ultimates` take the tail after the last age, as it does."""
    data, row, ladder = inputs.data, fit.row, inputs.ladders[fit.measure][fit.row]
    less = data.current[data.net_of(fit.measure)][row]
    own, theirs = np.nansum(ultimates - less), np.nansum(ladder - less)
    about = fit.measure, fit.method
    if np.isnan(ladder[data.held(fit.measure)[row]]).any():
        message = f"Its reserve is {money(own)}, from data too thin for a chain ladder to check it."
        yield from Kind.UNSTABLE_FIT.about(data.ids[row], message, *about, amount=own)
    elif abs(own - theirs) > MISFIT * abs(theirs):
        message = (
            f"With the same tail, its reserve is {money(own)}, and the chain ladder's "
            f"{money(theirs)}. A curve that always rises may not suit this triangle."
        )
        yield from Kind.UNSTABLE_FIT.about(data.ids[row], message, *about, amount=own - theirs)
