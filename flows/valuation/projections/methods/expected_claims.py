"""The expected claims method takes the expected loss itself, whatever has emerged."""

from flows.settings.registry import ProjectionMethod
from flows.valuation.projections.from_expected import from_expected
from flows.valuation.projections.inputs import Projected, ProjectionInputs


def project(inputs: ProjectionInputs, method: ProjectionMethod) -> Projected:
    return from_expected(inputs, method, lambda _, expected: expected)
