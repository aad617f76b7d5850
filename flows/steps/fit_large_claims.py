"""Hands out each claim listing to be fitted, and stores the fits."""

from math import inf

from analytics.arrays import floats
from flows.runner import Runner
from flows.settings.model import Settings
from flows.valuation.large_claims.pareto_fit import ClaimsJob, fit_listing
from flows.valuation.structure.counting import Structure
from flows.valuation.structure.recipes import Key
from warehouse import claims
from warehouse.runs import Run


def fit_large_claims(run: Run, settings: Settings, runner: Runner, structure: Structure) -> None:
    probabilities = floats(settings.simulation.probabilities)
    jobs = (
        ClaimsJob(
            each,
            settings.for_segment(*each.segment.key).section(settings.pareto),
            probabilities,
            _excess_layers(structure, each.segment.key),
        )
        for each in claims.listings(run.session)
    )
    for results in runner.map(fit_listing, jobs):
        run.store(results)


def _excess_layers(structure: Structure, source: Key) -> dict[int, tuple[float, float]]:
    return {
        structure.ids[key]: (recipe.entry.excess_of, recipe.entry.capped_at or inf)
        for key, recipe in structure.recipes.items()
        if source in recipe.parts and recipe.entry.excess_of and key in structure.ids
    }
