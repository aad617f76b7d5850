"""Clark's LDF and Cape Cod methods. They use every cell, whatever its age."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from analytics import clark as method
from analytics.arrays import CannotValue, Floats, NotApplicable, floats
from flows.valuation.projections.inputs import Inputs
from flows.valuation.wording import money
from flows.valuation.workings import Valuation

NAMES = ("clark", "clark_cape_cod")
STRAY_SCALE = 25  # Pearson's over the pooled one, which is five times the standard error


@dataclass(frozen=True)
class Curved:
    """One segment's result under the chosen curve."""

    ultimates: Floats  # (origins,), before any tail
    at_last_age: Floats
    reserves: method.GrowthReserves
    has_tail: bool  # the segment's own follows it


def clark(inputs: Inputs) -> dict[str, Floats]:
    v, found = inputs.v, {}
    for name in NAMES:
        for measure, each in inputs.expectations.items() if inputs.wanted(name).any() else ():
            ultimates, whole = (
                np.full(each.base.shape, np.nan),
                each.base * each.index / v.basis.covered,
            )
            for row in map(int, np.flatnonzero(inputs.wanted(name) & v.has_losses(measure))):
                try:
                    curved = fit_curves(v, measure, row, whole[row] if name != "clark" else None)
                except CannotValue as reason:
                    v.out.skip(
                        v.ids[row],
                        name,
                        reason,
                        measure,
                        expected=isinstance(reason, NotApplicable),
                    )
                    continue
                tailed = curved.at_last_age * _tail_left(inputs, measure)[row]
                ultimates[row] = tailed if curved.has_tail else curved.ultimates
                _flag_misfit(inputs, measure, name, row, tailed)
            found[f"{measure}_{name}"] = ultimates
    return found


def _tail_left(inputs: Inputs, measure: str) -> Floats:
    return inputs.to_ultimate(measure, 1 / inputs.v.basis.covered)


def fit_curves(v: Valuation, measure: str, row: int, premium: Floats | None) -> Curved:
    """Both curves are fitted and published, once."""
    key = "clark" if premium is None else "clark_cape_cod", measure, row
    if key not in v.fits:
        v.fits[key] = _fit_curves(v, *key, premium)
    return cast(Curved, v.fits[key])


def _fit_curves(v: Valuation, name: str, measure: str, row: int, premium: Floats | None) -> Curved:
    rule, batch = v.choices[row].section(v.settings.clark), v.original
    if premium is not None and not (premium > 0).any():
        raise NotApplicable("there is no premium or exposure")
    if premium is not None and (~(premium > 0) & (np.abs(v.current[measure][row]) > 0)).any():
        raise CannotValue("an origin with losses has no positive premium or exposure")
    last = np.inf if rule.to_age == "ultimate" else float(rule.to_age or v.batch.ages[-1])
    if last < v.batch.ages[-1]:
        raise CannotValue(f"clark.to_age is before the last age, of {v.batch.ages[-1]} months")
    fits, reasons = {}, {}
    for curve in method.CURVES:
        growth = method.Growth(curve, batch.origin_months)
        try:
            fits[curve] = method.clark(
                batch.triangles[measure][row], floats(batch.ages), growth, premium
            )
        except CannotValue as reason:
            reasons[curve] = reason
    if not fits or rule.curve in reasons:
        raise next(reason for curve, reason in reasons.items() if not fits or curve == rule.curve)
    chosen = max(fits, key=lambda curve: (curve == rule.curve, fits[curve].likelihood))
    found = {curve: fit.reserves(last, v.basis.covered[row]) for curve, fit in fits.items()}
    for curve, fit in fits.items():
        whole = fit.reserves(np.inf, v.basis.covered[row])
        v.out.add(
            "clark_fits",
            segment_id=v.ids[row],
            measure=measure,
            method=name,
            curve=curve,
            omega=fit.omega,
            theta=fit.theta,
            scale=fit.scale,
            rate=np.nan if premium is None else fit.rates(fit.point[None])[0, 0],
            to_age_months=last,
            development=found[curve].amounts.sum(),
            standard_error=np.sqrt(found[curve].total_variance),
            ultimate_development=whole.amounts.sum(),
            ultimate_standard_error=np.sqrt(whole.total_variance),
            selected=curve == chosen,
        )
    fit, current = fits[chosen], np.nan_to_num(v.current[measure][row])
    if fit.scale > STRAY_SCALE * fit.pooled_scale:
        message = (
            "Its standard error is not to be trusted: movements at ages where the curve expects "
            "almost none set its scale."
        )
        v.flag(row, "unstable_fit", "warning", message, measure, name)
    by_last_age = fit.reserves(v.batch.ages[-1], v.basis.covered[row]).amounts
    ultimates = current + found[chosen].amounts
    return Curved(ultimates, current + by_last_age, found[chosen], has_tail=rule.to_age is None)


def _flag_misfit(inputs: Inputs, measure: str, name: str, row: int, ultimates: Floats) -> None:
    """`ultimates` take the tail after the last age, as the chain ladder's do."""
    v, ladder = inputs.v, inputs.expectations[measure].ladder[row]
    own, theirs = (
        np.nansum(each - v.current[v.net_of(measure)][row]) for each in (ultimates, ladder)
    )
    if np.isnan(ladder[v.held(measure)[row]]).any():
        message = f"Its reserve is {money(own)}, from data too thin for a chain ladder to check it."
        v.flag(row, "unstable_fit", "warning", message, measure, name, own)
    elif abs(own - theirs) > 0.5 * abs(theirs):
        message = (
            f"With the same tail, its reserve is {money(own)}, and the chain ladder's "
            f"{money(theirs)}. A curve that always rises may not suit this triangle."
        )
        v.flag(row, "unstable_fit", "warning", message, measure, name, own - theirs)
