"""Hands out each claim listing to be fitted, and stores the fits."""

from analytics.arrays import floats
from flows.runner import Runner
from flows.settings.choices import Choices
from flows.settings.model import Settings
from flows.settings.sections import Pareto
from flows.valuation.large_claims.fit_listing import ClaimsJob, fit_listing, is_fit_wanted
from flows.valuation.structure.counting import Structure
from warehouse import batches, claims
from warehouse.records.listing import ClaimStates
from warehouse.runs import Run


def fit_large_claims(run: Run, settings: Settings, runner: Runner, structure: Structure) -> None:
    probabilities = floats(settings.simulation.probabilities)
    valued = batches.valuation_dates(run.session)

    def job(listing: ClaimStates) -> ClaimsJob:
        choices, key = (
            Choices.of(settings, listing.segment, valued[listing.segment.segment_id]),
            listing.segment.key,
        )
        layers = structure.excess_layers(key)
        is_wanted = is_fit_wanted(
            choices, has_layers=bool(layers), has_triangles=key in structure.ids
        )
        return ClaimsJob(listing, choices.section(Pareto), probabilities, layers, is_wanted)

    run.store_all(runner.map(fit_listing, map(job, claims.listings(run.session))))
