"""An event is developed from its own date, as its line's other claims develop from theirs."""

from flows.settings.registry import ProjectionMethod
from flows.valuation.projections.inputs import Projected, ProjectionInputs


def project(inputs: ProjectionInputs, method: ProjectionMethod) -> Projected:
    """`structure.events` has worked them out, as that takes the line's transactions."""
    beside = inputs.data.original.beside
    return Projected({m: beside[f"{m}_event"] for m in method.measures if f"{m}_event" in beside})
