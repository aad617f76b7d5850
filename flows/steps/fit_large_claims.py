"""Hands out each claim listing to be fitted, and stores the fits."""

from analytics.arrays import floats
from flows.runner import Runner
from flows.settings.model import Settings
from flows.valuation.large_claims.pareto_fit import ClaimsJob, fit_listing
from warehouse import claims
from warehouse.runs import Run


def fit_large_claims(run: Run, settings: Settings, runner: Runner) -> None:
    probabilities = floats(settings.simulation.probabilities)
    jobs = (
        ClaimsJob(
            each, settings.for_segment(*each.segment.key).section(settings.pareto), probabilities
        )
        for each in claims.listings(run.session)
    )
    for results in runner.map(fit_listing, jobs):
        run.store(results)
