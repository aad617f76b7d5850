"""The analysis of one claim listing, with a line for each stage."""

from dataclasses import dataclass

from analytics.arrays import CannotValue, Floats
from flows.settings.sections import Pareto
from flows.valuation.findings.kinds import not_valued
from flows.valuation.large_claims.layers import expect_excess, price_layers
from flows.valuation.large_claims.pareto_fit import check_fit, fit_pareto
from flows.valuation.rows.large_claims import add_pareto_fit, add_pricing
from warehouse.records.listing import ClaimStates
from warehouse.records.results import Results


@dataclass(frozen=True)
class ClaimsJob:
    listing: ClaimStates
    given: Pareto
    probabilities: Floats
    excess_layers: dict[int, tuple[float, float]]  # the foot and top of each derived segment


def fit_listing(job: ClaimsJob) -> Results:
    out, segment_id = Results(), job.listing.segment.segment_id
    try:
        found = fit_pareto(job.listing, job.given)
    except CannotValue as reason:
        return Results(not_valued(segment_id, "pareto", reason))
    pricing, excesses = price_layers(found, job.given, job.probabilities), {}
    out.report([*check_fit(found, job.given), *pricing.findings])
    for layer_id, (foot, top) in job.excess_layers.items():
        try:
            excesses[layer_id] = expect_excess(found, foot, top)
        except CannotValue as reason:
            out.report(not_valued(layer_id, "expected_excess", reason))
    add_pareto_fit(out, found)
    add_pricing(out, segment_id, pricing, excesses, job.probabilities)
    return out
