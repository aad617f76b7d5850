"""Benktander: Bornhuetter-Ferguson again, with its own ultimate as the expected loss."""

from analytics.arrays import Floats
from flows.valuation.projections.inputs import Inputs


def benktander(inputs: Inputs) -> dict[str, Floats]:
    found: dict[str, Floats] = {}
    for each in inputs.expectations.values():
        twice = each.credited(each.credited(each.a_priori))
        found |= each.result("benktander", each.a_priori, twice)
    return found
