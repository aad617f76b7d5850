"""Hayne's distribution around the selected reserve."""

from collections.abc import Mapping
from dataclasses import fields, replace
from datetime import date

import numpy as np

from analytics import collective
from analytics.aggregate import Aggregate, Counts
from analytics.arrays import CannotValue, Floats, floats
from analytics.distributions import Summary, midpoints
from analytics.severity import ParetoTail, matched_lognormal
from flows.valuation.case_reserves import carried_measure
from flows.valuation.distributions.collective_inputs import Claims, Inputs
from flows.valuation.distributions.method import Forecast, Method, deducted
from flows.valuation.ultimates import Selected
from flows.valuation.workings import Valuation

RATIOS = np.arange(3, 34) / 10  # to the expected reserve, as in Hayne's Exhibits 8 and 12


def collective_method(v: Valuation, selected: Selected, tails: Mapping[int, ParetoTail]) -> Method:
    measure = v.batch.losses[0]

    def forecast(row: int) -> Forecast:
        ultimates, inputs = selected.ultimates[row], Inputs(v, row)
        if np.isnan(ultimates).all():
            raise CannotValue("there is no selected ultimate")
        reserves = np.nan_to_num(ultimates - deducted(v, measure, row))
        counts = None if selected.counts is None else selected.counts[row]
        claims = inputs.claims(ultimates, reserves, counts)
        tail = tails.get(int(v.ids[row])) if inputs.given.pareto_tail else None
        if inputs.given.pareto_tail and tail is None:
            raise CannotValue("collective.pareto_tail is set, but the segment has no Pareto fit")
        contagion, implied = inputs.next_origin(ultimates, claims)
        mixing = inputs.given.overall_mixing
        mixing = float(np.fmax(implied, 0)) if mixing is None else mixing
        origins = _origins(inputs, reserves, claims, contagion, selected.variances[row], tail)

        parts, total = _aggregates(reserves, {p: o for p, (o, _) in origins.items()}, mixing)
        plain = {p: collective.without_parameter_risk(o) for p, (o, _) in origins.items()}
        plain_parts, plain_total = _aggregates(reserves, plain, 0.0)
        _state_assumptions(inputs, reserves, tail, total)
        _publish_levels(v, row, None, plain_total, total)
        for place in origins:
            _publish_levels(v, row, v.batch.origins[place], plain_parts[place], parts[place])
        splits = sum(
            (
                _publish_origin(inputs, p, *origins[p], claims, selected.variances[row, p])
                for p in origins
            ),
            np.zeros(3),
        )
        with np.errstate(invalid="ignore"):  # infinite variances are published as NULL
            overall = total.variance - splits.sum()
        v.out.add(
            "collective_totals",
            segment_id=v.ids[row],
            contagion=contagion,
            implied_mixing=implied,
            mixing=mixing,
            overall_variance=overall if mixing else 0.0,
            **_variance_columns(splits),
        )
        summaries = [part.summary(v.probabilities) for part in parts]
        by_origin = [np.stack([getattr(s, f.name) for s in summaries]) for f in fields(Summary)]
        sample = np.fmin(
            total.percentiles(midpoints(v.settings.simulation.draws)), total.points[-1]
        )
        reaches = carried_measure(v, row)
        return Forecast(total.summary(v.probabilities), Summary(*by_origin), sample, False, reaches)

    return Method(measure, "collective_risk", forecast)


def _origins(
    inputs: Inputs,
    reserves: Floats,
    claims: Claims,
    contagion: float,
    variances: Floats,
    tail: ParetoTail | None,
) -> dict[int, tuple[collective.Origin, float]]:
    """The model of each origin that has a reserve, with its implied b."""
    extra, origins = inputs.extra_contagion(claims), {}
    for place in map(int, np.flatnonzero(reserves > 0)):
        given = inputs.by_origin[place]
        own = contagion + extra[place] if given.contagion is None else given.contagion
        counts = Counts(int(claims.open[place]), float(claims.ibnr[place]), own)
        mean = reserves[place] / counts.expected
        severity = matched_lognormal(
            mean, given.severity_cv, inputs.limit(given), given.paid_share, tail
        )
        origin = collective.Origin(severity, counts)
        implied = collective.implied_mixing(origin, variances[place], given.mixing_rule)
        mixing = float(np.fmax(implied, 0)) if given.mixing is None else given.mixing
        origins[place] = replace(origin, mixing=mixing), implied
    return origins


def _aggregates(
    reserves: Floats, origins: Mapping[int, collective.Origin], mixing: float
) -> tuple[list[Aggregate], Aggregate]:
    """An origin whose reserve is not positive is taken as certain, and stays out of the mixing."""
    result = collective.reserves(list(origins.values()), mixing)
    random = dict(zip(origins, result.by_origin, strict=True))
    parts = [random.get(p) or Aggregate.certain(float(amount)) for p, amount in enumerate(reserves)]
    return parts, result.total.plus(float(reserves[reserves < 0].sum()))


def _state_assumptions(
    inputs: Inputs, reserves: Floats, tail: ParetoTail | None, total: Aggregate
) -> None:
    cvs = sorted({each.severity_cv for each in inputs.by_origin})
    given = inputs.given
    inputs.assume(
        f"Claims are lognormal with a CV of {cvs[0]:g}{f' to {cvs[-1]:g}' if cvs[1:] else ''} "
        "(collective.severity_cv), "
        f"{f'limited to {given.limit:,.0f}' if given.limit else 'unlimited'} "
        f"(collective.limit), and {given.paid_share:.0%} close with a payment "
        "(collective.paid_share). "
        f"One unit of the amounts is {inputs.unit:,.0f} of currency (amount_unit)."
    )
    if tail:
        inputs.assume(f"Above {tail.threshold:,.6g} claims are Pareto with q {tail.q:.3f}.")
    if np.isinf(total.variance):
        inputs.assume(
            "An unlimited Pareto tail with q at or below 2 has no variance, so sd is NULL."
        )
    if (reserves < -1e-9 * np.abs(reserves).max()).any():
        inputs.assume("An origin whose selected reserve is negative is taken as certain.")


def _publish_levels(
    v: Valuation, row: int, origin: date | None, plain: Aggregate, full: Aggregate
) -> None:
    amounts = RATIOS * full.mean
    v.out.add(
        "probability_levels",
        full.mean > 0,
        segment_id=v.ids[row],
        origin=origin and np.datetime64(origin),
        ratio=RATIOS,
        reserve=amounts,
        process_only=plain.cdf(amounts),
        with_parameter_risk=full.cdf(amounts),
    )


def _publish_origin(
    inputs: Inputs,
    place: int,
    origin: collective.Origin,
    implied: float,
    claims: Claims,
    among: float,
) -> Floats:
    """Returns the origin's process, count and method variances."""
    method = origin.mixing and origin.mixing * (origin.explained_variance + origin.mean**2)
    count = origin.counts.effective_contagion * (origin.counts.mean * origin.moments[0]) ** 2
    split = floats([origin.process_variance, count, method])
    inputs.v.out.add(
        "collective_origins",
        segment_id=inputs.v.ids[inputs.row],
        origin=inputs.v.batch.origin_dates[place],
        reserve=origin.mean,
        open_claims=origin.counts.fixed,
        ibnr_claims=origin.counts.mean,
        counts_implied=claims.implied,
        severity_cv=inputs.by_origin[place].severity_cv,
        claim_limit=origin.severity.limit,
        paid_share=origin.severity.paid_share,
        mu=origin.severity.mu,
        sigma=origin.severity.sigma,
        contagion=origin.counts.contagion,
        variance_among_methods=among,
        implied_mixing=implied,
        mixing=origin.mixing,
        **_variance_columns(split),
    )
    return split


def _variance_columns(split: Floats) -> dict[str, float]:
    return dict(zip(("process_variance", "count_variance", "method_variance"), split, strict=True))
