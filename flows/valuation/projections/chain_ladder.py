"""The latest values, times the selected factors to ultimate."""

from analytics.arrays import Floats
from flows.valuation.projections.inputs import Inputs


def chain_ladder(inputs: Inputs) -> dict[str, Floats]:
    return {
        f"{measure}_chain_ladder": inputs.v.ladder(
            measure, inputs.patterns[measure].factors_to_ultimate
        )
        for measure in inputs.v.batch.losses
    }
