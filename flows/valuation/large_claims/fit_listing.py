"""The analysis of one claim listing, with a line for each stage."""

from dataclasses import dataclass

from analytics.arrays import CannotValue, Floats
from flows.settings.choices import Choices
from flows.settings.sections import Collective, Pareto
from flows.valuation.findings.kinds import not_valued
from flows.valuation.large_claims.layers import expect_excess, price_layers
from flows.valuation.large_claims.pareto_fit import check_fit, fit_pareto
from flows.valuation.rows.large_claims import add_pareto_fit, add_pricing
from warehouse.records.listing import ClaimStates
from warehouse.records.results import Finding, Results


@dataclass(frozen=True)
class ClaimsJob:
    listing: ClaimStates
    given: Pareto
    probabilities: Floats
    excess_layers: dict[int, tuple[float, float]]  # the foot and top of each derived segment
    is_wanted: bool  # the user has asked for the fit, or something relies on it


def is_fit_wanted(choices: Choices, *, has_layers: bool, has_triangles: bool) -> bool:
    """A listing that gives no triangles can only have been loaded to be fitted."""
    is_set = choices.section(Pareto).model_dump() != Pareto().model_dump()
    return is_set or has_layers or not has_triangles or choices.section(Collective).pareto_tail


def fit_listing(job: ClaimsJob) -> Results:
    out, segment_id = Results(), job.listing.segment.segment_id

    def as_wanted(findings: list[Finding]) -> list[Finding]:
        return [each if job.is_wanted else each._replace(severity="info") for each in findings]

    try:
        found = fit_pareto(job.listing, job.given)
    except CannotValue as reason:
        return Results(as_wanted(not_valued(segment_id, "pareto", reason)))
    pricing, excesses = price_layers(found, job.given, job.probabilities), {}
    out.report(as_wanted([*check_fit(found, job.given), *pricing.findings]))
    for layer_id, (foot, top) in job.excess_layers.items():
        try:
            excesses[layer_id] = expect_excess(found, foot, top)
        except CannotValue as reason:
            out.report(not_valued(layer_id, "expected_excess", reason))
    add_pareto_fit(out, found)
    add_pricing(out, segment_id, pricing, excesses, job.probabilities)
    return out
