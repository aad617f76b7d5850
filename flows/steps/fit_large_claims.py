"""Hands out each claim listing to be fitted, and stores the fits."""

from analytics.arrays import floats
from flows.runner import Runner
from flows.settings.choices import Choices
from flows.settings.model import Settings
from flows.settings.sections import Pareto
from flows.valuation.large_claims.fit_listing import ClaimsJob, fit_listing
from flows.valuation.structure.counting import Structure
from warehouse import claims
from warehouse.runs import Run


def fit_large_claims(run: Run, settings: Settings, runner: Runner, structure: Structure) -> None:
    probabilities = floats(settings.simulation.probabilities)
    jobs = (
        ClaimsJob(
            listing,
            Choices.of(settings, listing.segment).section(Pareto),
            probabilities,
            structure.excess_layers(listing.segment.key),
        )
        for listing in claims.listings(run.session)
    )
    for results in runner.map(fit_listing, jobs):
        run.store(results)
