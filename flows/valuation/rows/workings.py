"""Makes the rows of the tables that belong to one method. Most methods have none."""

from functools import singledispatch

import numpy as np

from analytics.arrays import Floats
from analytics.calibrated.projection import YEARLY_DECAY
from flows.valuation.distributions.methods.calibrated import CalibratedWorkings
from flows.valuation.distributions.methods.collective_risk import RATIOS, CollectiveWorkings
from flows.valuation.experience.data import Experience
from flows.valuation.projections.methods.clark import ClarkFit
from flows.valuation.projections.methods.munich import MunichFit
from warehouse.records.results import Results


@singledispatch
def add_workings(workings: object, out: Results, data: Experience) -> None:
    raise TypeError(f"No table holds {type(workings).__name__}.")


@add_workings.register
def _add_munich(fit: MunichFit, out: Results, data: Experience) -> None:
    out.add(
        "munich_fits", fit.is_fitted, segment_id=data.ids, measure=fit.measure, slope=fit.slopes
    )


@add_workings.register
def _add_clark(found: ClarkFit, out: Results, data: Experience) -> None:
    for curve, fit in found.fits.items():
        part, whole = found.reserves[curve], found.ultimate_reserves[curve]
        out.add(
            "clark_fits",
            segment_id=data.ids[found.row],
            measure=found.measure,
            method=found.method,
            curve=curve,
            omega=fit.omega,
            theta=fit.theta,
            scale=fit.scale,
            rate=fit.rates(fit.point[None])[0, 0] if found.has_rate else np.nan,
            to_age_months=found.to_age,
            development=part.amounts.sum(),
            standard_error=np.sqrt(part.total_variance),
            ultimate_development=whole.amounts.sum(),
            ultimate_standard_error=np.sqrt(whole.total_variance),
            selected=curve == found.chosen,
        )


@add_workings.register
def _add_calibrated(model: CalibratedWorkings, out: Results, data: Experience) -> None:
    segment_id = data.ids[model.row]
    for part in model.parts:
        terms = {"part": np.array(part.names), "amount": part.amounts, "weight": part.weights}
        out.add("calibrated_parts", segment_id=segment_id, role=part.role, **terms)
    measures = len(model.credibility)
    out.add(
        "calibrated_weights",
        np.isfinite(model.credibility),
        segment_id=segment_id,
        measure=np.array(model.parts[0].names[:measures])[:, None],
        origin=data.batch.origin_dates,
        weight=model.parts[0].weights[:measures, None],
        credibility=model.credibility,
        decay=YEARLY_DECAY,
    )
    out.add(
        "calibrated_models",
        segment_id=segment_id,
        reference_line=model.reference_line,
        error_group=model.error_group,
        centre=model.centre,
        scale=model.scale,
        cycle_shift=0.0,
        shared_sd=0.0,
        group_errors=model.group_errors,
        all_errors=model.all_errors,
    )


@add_workings.register
def _add_collective(found: CollectiveWorkings, out: Results, data: Experience) -> None:
    segment_id, origins = data.ids[found.row], data.batch.origin_dates
    for place, levels in found.levels.items():
        out.add(
            "probability_levels",
            levels.mean > 0,
            segment_id=segment_id,
            origin=None if place is None else origins[place],
            ratio=RATIOS,
            reserve=RATIOS * levels.mean,
            process_only=levels.process_only,
            with_parameter_risk=levels.with_parameter_risk,
        )
    for place, each in found.origins.items():
        counts, severity = each.model.counts, each.model.severity
        out.add(
            "collective_origins",
            segment_id=segment_id,
            origin=origins[place],
            reserve=each.model.mean,
            open_claims=counts.fixed,
            ibnr_claims=counts.mean,
            counts_implied=found.counts_implied,
            severity_cv=each.severity_cv,
            claim_limit=severity.limit,
            paid_share=severity.paid_share,
            mu=severity.mu,
            sigma=severity.sigma,
            contagion=counts.contagion,
            variance_among_methods=each.variance_among_methods,
            implied_mixing=each.implied_mixing,
            mixing=each.model.mixing,
            **_variance_columns(each.variances),
        )
    variances = sum((each.variances for each in found.origins.values()), np.zeros(3))
    with np.errstate(invalid="ignore"):  # infinite variances are published as NULL
        overall = found.variance - variances.sum()
    out.add(
        "collective_totals",
        segment_id=segment_id,
        contagion=found.contagion,
        implied_mixing=found.implied_mixing,
        mixing=found.mixing,
        overall_variance=overall if found.mixing else 0.0,
        **_variance_columns(variances),
    )


def _variance_columns(split: Floats) -> dict[str, float]:
    return dict(zip(("process_variance", "count_variance", "method_variance"), split, strict=True))
