"""Bornhuetter-Ferguson adds the undeveloped part of the expected loss to the latest value."""

from flows.settings.registry import ProjectionMethod
from flows.valuation.projections.expected_losses import Expectation
from flows.valuation.projections.from_expected import from_expected
from flows.valuation.projections.inputs import Projected, ProjectionInputs


def project(inputs: ProjectionInputs, method: ProjectionMethod) -> Projected:
    return from_expected(inputs, method, Expectation.credited)
