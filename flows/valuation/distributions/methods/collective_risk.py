"""Hayne's collective risk model builds a distribution around the selected reserve from claims."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from analytics import collective
from analytics.aggregate import Aggregate, Counts
from analytics.arrays import CannotValue, Floats, floats
from analytics.distributions import Summary, midpoints
from analytics.severity import ParetoTail, matched_lognormal
from flows.valuation.distributions.collective_inputs import CollectiveInputs, UnsettledClaims
from flows.valuation.distributions.forecast import (
    DistributionInputs,
    Forecast,
    Forecaster,
    deducted,
)
from flows.valuation.findings.kinds import Kind
from flows.valuation.findings.wording import counted

RATIOS = np.arange(3, 34) / 10  # to the expected reserve, as in Hayne's Exhibits 8 and 12


@dataclass(frozen=True)
class OriginModel:
    model: collective.Origin
    severity_cv: float
    variance_among_methods: float
    implied_mixing: float

    @property
    def variances(self) -> Floats:
        """Return the variance that comes from the process, from the count, and from the method."""
        model, counts = self.model, self.model.counts
        method = model.mixing and model.mixing * (model.explained_variance + model.mean**2)
        count = counts.effective_contagion * (counts.mean * model.moments[0]) ** 2
        return floats([model.process_variance, count, method])


@dataclass(frozen=True)
class ProbabilityLevels:
    """Holds the chance that the reserve is at most each of `RATIOS` times its mean."""

    mean: float
    process_only: Floats
    with_parameter_risk: Floats

    @classmethod
    def of(cls, plain: Aggregate, full: Aggregate) -> "ProbabilityLevels":
        return cls(full.mean, plain.cdf(RATIOS * full.mean), full.cdf(RATIOS * full.mean))


@dataclass(frozen=True)
class CollectiveWorkings:
    row: int
    counts_implied: bool
    origins: dict[int, OriginModel]  # by the place of each origin that has a reserve
    levels: dict[int | None, ProbabilityLevels]  # likewise, and None for the total
    contagion: float
    implied_mixing: float
    mixing: float
    variance: float


def forecasters(inputs: DistributionInputs) -> list[Forecaster]:
    measure = inputs.estimate.data.batch.losses[0]
    return [Forecaster(measure, "collective_risk", lambda row: _forecast(inputs, measure, row))]


def _forecast(inputs: DistributionInputs, measure: str, row: int) -> Forecast:
    estimate, data = inputs.estimate, inputs.estimate.data
    ultimates, own = estimate.selected.ultimates[row], CollectiveInputs(data, estimate.choices, row)
    if np.isnan(ultimates).all():
        raise CannotValue("there is no selected ultimate")
    reserves, counts = (
        np.nan_to_num(ultimates - deducted(data, measure, row)),
        estimate.projections.inputs.counts,
    )
    claims = own.claims(ultimates, reserves, None if counts is None else counts[row])
    tail = inputs.pareto_tails.get(int(data.ids[row])) if own.given.pareto_tail else None
    if own.given.pareto_tail and tail is None:
        raise CannotValue("collective.pareto_tail is set, but the segment has no Pareto fit")
    contagion, implied, estimated = own.next_origin(ultimates, claims)
    mixing = own.given.overall_mixing
    mixing = float(np.fmax(implied, 0)) if mixing is None else mixing
    origins = _origins(own, reserves, claims, contagion, estimate.selected.variances[row], tail)

    models = {place: each.model for place, each in origins.items()}
    parts, total = _aggregates(reserves, models, mixing)
    plain = {place: collective.without_parameter_risk(each) for place, each in models.items()}
    plain_parts, plain_total = _aggregates(reserves, plain, 0.0)
    levels: dict[int | None, ProbabilityLevels] = {None: ProbabilityLevels.of(plain_total, total)}
    levels |= {place: ProbabilityLevels.of(plain_parts[place], parts[place]) for place in origins}

    summaries = [part.summary(inputs.probabilities) for part in parts]
    by_origin = [np.stack([getattr(each, f.name) for each in summaries]) for f in fields(Summary)]
    notes = [*claims.assumptions, *estimated, *_assumptions(own, reserves, tail, total)]
    if tail and (larger := [p for p, each in origins.items() if not each.model.severity.tail]):
        notes.append(
            f"In {counted(len(larger), 'origin')}, the average unsettled claim is larger than the "
            "Pareto tail allows, so the severity there is lognormal throughout."
        )
    workings = CollectiveWorkings(
        row, claims.implied, origins, levels, contagion, implied, mixing, total.variance
    )
    return Forecast(
        total.summary(inputs.probabilities),
        Summary(*by_origin),
        np.fmin(total.percentiles(midpoints(inputs.draws)), total.points[-1]),
        simulated=False,
        runs_to=estimate.projections.inputs.carrying.measures[row],
        findings=[
            finding
            for note in notes
            for finding in Kind.COLLECTIVE_ASSUMPTION.about(
                data.ids[row], note, measure, "collective_risk"
            )
        ],
        workings=[workings],
    )


def _origins(
    inputs: CollectiveInputs,
    reserves: Floats,
    claims: UnsettledClaims,
    contagion: float,
    variances: Floats,
    tail: ParetoTail | None,
) -> dict[int, OriginModel]:
    """Return the model of each origin that has a reserve."""
    extra, origins = inputs.extra_contagion(claims), {}
    for place in map(int, np.flatnonzero(reserves > 0)):
        given = inputs.by_origin[place]
        own = contagion + extra[place] if given.contagion is None else given.contagion
        counts = Counts(int(claims.open[place]), float(claims.ibnr[place]), own)
        mean = reserves[place] / counts.expected
        terms = mean, given.severity_cv, inputs.limit(given), given.paid_share
        try:
            severity = matched_lognormal(*terms, tail)
        except CannotValue:
            if tail is None or np.isinf(terms[2]):
                raise
            severity = matched_lognormal(*terms)
        origin = collective.Origin(severity, counts)
        implied = collective.implied_mixing(origin, variances[place], given.mixing_rule)
        mixing = float(np.fmax(implied, 0)) if given.mixing is None else given.mixing
        model = replace(origin, mixing=mixing)
        origins[place] = OriginModel(model, given.severity_cv, variances[place], implied)
    return origins


def _aggregates(
    reserves: Floats, origins: Mapping[int, collective.Origin], mixing: float
) -> tuple[list[Aggregate], Aggregate]:
    """An origin whose reserve is not positive is taken as certain, and stays out of the mixing."""
    result = collective.reserves(list(origins.values()), mixing)
    random = dict(zip(origins, result.by_origin, strict=True))
    parts = [random.get(p) or Aggregate.certain(float(amount)) for p, amount in enumerate(reserves)]
    return parts, result.total.plus(float(reserves[reserves < 0].sum()))


def _assumptions(
    inputs: CollectiveInputs, reserves: Floats, tail: ParetoTail | None, total: Aggregate
) -> Iterator[str]:
    cvs, given = sorted({each.severity_cv for each in inputs.by_origin}), inputs.given
    yield (
        f"Claims are lognormal with a CV of {cvs[0]:g}{f' to {cvs[-1]:g}' if cvs[1:] else ''} "
        "(collective.severity_cv), "
        f"{f'limited to {given.limit:,.0f}' if given.limit else 'unlimited'} "
        f"(collective.limit), and {given.paid_share:.0%} close with a payment "
        "(collective.paid_share). "
        f"One unit of the amounts is {inputs.unit:,.0f} of currency (amount_unit)."
    )
    if tail:
        yield f"Above {tail.threshold:,.6g} claims are Pareto with q {tail.q:.3f}."
    if np.isinf(total.variance):
        yield "An unlimited Pareto tail with q at or below 2 has no variance, so sd is NULL."
    if (reserves < -1e-9 * np.abs(reserves).max()).any():
        yield "An origin whose selected reserve is negative is taken as certain."
