"""Expected claims: the expected loss itself, whatever has emerged."""

from analytics.arrays import Floats
from flows.valuation.projections.inputs import Inputs


def expected_claims(inputs: Inputs) -> dict[str, Floats]:
    found: dict[str, Floats] = {}
    for each in inputs.expectations.values():
        found |= each.result("expected_claims", each.a_priori, each.a_priori)
    return found
