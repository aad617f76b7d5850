"""The valuation of one batch of segments, with a line for each stage."""

from collections.abc import Iterator

from analytics.arrays import floats
from flows.valuation.checks.as_expected import as_expected
from flows.valuation.checks.development import check_development
from flows.valuation.checks.experience import check_experience
from flows.valuation.checks.headline import check_headline
from flows.valuation.checks.high_low import check_high_low
from flows.valuation.checks.movement import check_tails_stayed
from flows.valuation.checks.selection import check_selection
from flows.valuation.choices import BatchChoices
from flows.valuation.development.averages import develop_alternatives
from flows.valuation.development.diagnostics import diagnose
from flows.valuation.distributions.catalogue import all_forecasters
from flows.valuation.distributions.forecast import DistributionInputs
from flows.valuation.distributions.ranges import forecast_ranges
from flows.valuation.distributions.summary import summarise_headline
from flows.valuation.estimate import Estimate, estimate_ultimates
from flows.valuation.experience.data import Experience
from flows.valuation.finance.discounting import discount
from flows.valuation.finance.inflation import cost_inflation
from flows.valuation.finance.margins import margins_of
from flows.valuation.finance.payments import spread_payments
from flows.valuation.finance.unwinding import move_discounted
from flows.valuation.job import Job
from flows.valuation.movement.emergence import compare_with_expected
from flows.valuation.movement.prior import Prior, prior_of
from flows.valuation.movement.revaluation import revalue
from flows.valuation.projections.past_errors import try_past_years
from flows.valuation.reinsurance.segments import net_of_headline, reinsure
from flows.valuation.rows.batch import tabulate
from flows.valuation.shifts.effects import effects_of_shifts
from flows.valuation.structure.base_losses import with_base_losses
from flows.valuation.values import Analysis, Uncertainty, Valuation
from warehouse.records.batch import Batch
from warehouse.records.results import Finding, Results


def value_batch(job: Job) -> Results:
    return tabulate(value(job))


def value(job: Job, *, headline_only: bool = False) -> Valuation:
    """Value a batch. With `headline_only`, no other distribution is worked out."""
    choices = BatchChoices.of(job.batch, job.settings)
    data = Experience.of(_with_bases(job), choices)
    prior, findings = prior_of(data, job.previous), check_experience(data)
    if data.why_not_projected:
        return Valuation(data, choices, prior, None, [], findings)
    analysis = _analyse(job, estimate_ultimates(data, choices, prior, job.calibrations), prior)
    uncertainties = _uncertainties(job, analysis, headline_only=headline_only)
    return Valuation(
        data,
        choices,
        prior,
        analysis,
        uncertainties,
        as_expected(data, findings + _check(job, analysis)),
    )


def _with_bases(job: Job) -> Batch:
    """Estimate the losses that any segment is a ratio to, and put them beside its triangles."""
    estimates = {}
    for key, base in job.bases.items():
        choices = BatchChoices.of(base.batch, base.settings)
        if not (data := Experience.of(base.batch, choices)).why_not_projected:
            prior = prior_of(data, base.previous)
            estimates[key] = estimate_ultimates(data, choices, prior, base.calibrations)
    return with_base_losses(job.batch, estimates)


def _analyse(job: Job, estimate: Estimate, prior: Prior) -> Analysis:
    data, choices, patterns = estimate.data, estimate.choices, estimate.patterns
    selected, payments = estimate.selected, None
    if "paid" in patterns:
        payments = spread_payments(data, patterns["paid"], selected.ultimates, selected.beyond)
    discounted = discount(data, choices, payments, job.curves)
    return Analysis(
        estimate=estimate,
        alternatives=develop_alternatives(data, job.settings.factors, patterns),
        diagnostics=diagnose(data, job.settings.factors, patterns),
        past_errors=try_past_years(estimate),
        shifts=effects_of_shifts(estimate),
        payments=payments,
        inflation=cost_inflation(estimate, payments) if payments else None,
        discounted=discounted,
        reinsurance=reinsure(estimate, job.covers, payments, discounted),
        revaluations=revalue(estimate, job.previous, prior),
        discounted_movements=move_discounted(data, job.previous, prior, discounted),
        emergence=compare_with_expected(data, job.previous, prior),
    )


def _check(job: Job, analysis: Analysis) -> list[Finding]:
    estimate = analysis.estimate
    return [
        *estimate.findings,
        *(each.finding for each in analysis.shifts),
        *analysis.alternatives.findings,
        *analysis.diagnostics.findings,
        *analysis.past_errors.findings,
        *analysis.discounted.findings,
        *analysis.reinsurance.findings,
        *check_development(estimate.data, estimate.patterns),
        *check_selection(estimate),
        *check_high_low(estimate.data, job.settings.factors, estimate.patterns),
        *check_tails_stayed(estimate.data, estimate.patterns, job.previous),
    ]


def _uncertainties(job: Job, analysis: Analysis, *, headline_only: bool) -> Iterator[Uncertainty]:
    estimate, probabilities = analysis.estimate, floats(job.settings.simulation.probabilities)
    inputs = DistributionInputs(estimate, job.pareto_tails, probabilities)
    forecasters = all_forecasters(inputs)
    for row in range(len(job.batch.segments)):
        ranges = forecast_ranges(estimate, forecasters, row, headline_only=headline_only)
        if (headline := ranges.headline) is None:
            yield Uncertainty(ranges, None, None, ranges.findings)
            continue
        summary = summarise_headline(estimate, headline)
        margins = margins_of(estimate, headline, analysis.payments, analysis.discounted)
        doubts, ceded = (
            check_headline(estimate, headline, summary),
            analysis.reinsurance.by_row.get(row),
        )
        yield Uncertainty(
            ranges,
            summary,
            margins,
            [*ranges.findings, *as_expected(estimate.data, doubts), *margins.findings],
            net_of_headline(estimate, ceded, headline, margins) if ceded else None,
        )
