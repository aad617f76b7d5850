"""Cape Cod: the expected loss is at the rate of losses to used-up premium. With Gluck's options."""

from analytics.arrays import Floats, floats
from analytics.projections import gluck_rates
from flows.valuation.projections.inputs import Inputs


def cape_cod(inputs: Inputs) -> dict[str, Floats]:
    found: dict[str, Floats] = {}
    for each in inputs.expectations.values():
        decay, years = floats([rule.decay for rule in each.rules]), inputs.v.batch.years
        rates = gluck_rates(
            each.current, each.factors_to_ultimate, each.base, each.index, decay, years
        )
        found |= each.result("cape_cod", each.at(rates), each.credited(each.at(rates)))
    return found
