"""Hayne's severity method projects each age's average payment per ultimate claim."""

import numpy as np

from analytics.arrays import Floats, divide
from analytics.projections import severity_projection
from flows.settings.registry import ProjectionMethod
from flows.valuation.projections.inputs import Projected, ProjectionInputs
from flows.valuation.projections.restatement import cost_levels


def project(inputs: ProjectionInputs, method: ProjectionMethod) -> Projected:
    return Projected({"paid": severity_ultimates(inputs, *counts_and_levels(inputs))})


def counts_and_levels(inputs: ProjectionInputs) -> tuple[Floats, Floats]:
    """Return each origin's ultimate count for its whole period, and its cost level."""
    assert inputs.counts is not None
    basis = inputs.data.basis
    whole = inputs.counts / basis.covered
    ended = np.where(basis.running, np.nan, whole)[..., None]
    return whole, cost_levels(inputs, divide(inputs.triangles["paid"], ended))


def severity_ultimates(inputs: ProjectionInputs, counts: Floats, levels: Floats) -> Floats:
    paid, now, tail = (
        inputs.triangles["paid"],
        inputs.positions["paid"],
        inputs.patterns["paid"].tail,
    )
    return severity_projection(paid, now, counts, levels, tail) * inputs.data.basis.covered
