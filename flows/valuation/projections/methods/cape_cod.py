"""Cape Cod takes its expected loss from the ratio of losses to used-up premium.

It has Gluck's options of a trend, and of less weight for distant origins.
"""

from analytics.arrays import Floats
from analytics.projections import gluck_rates
from flows.settings.registry import ProjectionMethod
from flows.valuation.projections.expected_losses import Expectation
from flows.valuation.projections.from_expected import from_expected
from flows.valuation.projections.inputs import Projected, ProjectionInputs


def project(inputs: ProjectionInputs, method: ProjectionMethod) -> Projected:
    def expected(each: Expectation) -> Floats:
        volumes, years = each.volumes, inputs.data.batch.years
        rates = gluck_rates(
            each.current,
            each.factors_to_ultimate,
            volumes.base,
            volumes.cost_levels,
            volumes.decays,
            years,
        )
        return volumes.at(rates)

    return from_expected(inputs, method, Expectation.credited, expected)
