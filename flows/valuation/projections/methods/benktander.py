"""Benktander applies Bornhuetter-Ferguson again, with its own ultimate as the expected loss."""

from flows.settings.registry import ProjectionMethod
from flows.valuation.projections.from_expected import from_expected
from flows.valuation.projections.inputs import Projected, ProjectionInputs


def project(inputs: ProjectionInputs, method: ProjectionMethod) -> Projected:
    return from_expected(
        inputs, method, lambda each, expected: each.credited(each.credited(expected))
    )
