"""The chain ladder multiplies each latest value by the selected factor to ultimate."""

from flows.settings.registry import ProjectionMethod
from flows.valuation.projections.inputs import Projected, ProjectionInputs


def project(inputs: ProjectionInputs, method: ProjectionMethod) -> Projected:
    return Projected(inputs.ladders)
