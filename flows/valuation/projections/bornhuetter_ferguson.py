"""Bornhuetter-Ferguson: the latest value, plus the undeveloped part of the expected loss."""

from analytics.arrays import Floats
from flows.valuation.projections.inputs import Inputs


def bornhuetter_ferguson(inputs: Inputs) -> dict[str, Floats]:
    found: dict[str, Floats] = {}
    for each in inputs.expectations.values():
        each.publish()
        found |= each.result("bornhuetter_ferguson", each.a_priori, each.credited(each.a_priori))
    return found
