"""The over-dispersed Poisson bootstrap, centred on the selected factors."""

import numpy as np

from analytics.bootstrap import bootstrap
from flows.valuation.distributions.method import Forecast, Method, from_draws
from flows.valuation.patterns import Pattern
from flows.valuation.workings import Valuation


def bootstrap_method(v: Valuation, measure: str, pattern: Pattern) -> Method:
    cells = v.batch.triangles[measure]

    def forecast(row: int) -> Forecast:
        rng = v.rng(row, measure, "bootstrap")
        ultimates = bootstrap(cells[row], v.settings.simulation.draws, rng, pattern.factors[row])
        result = from_draws(v, measure, row, ultimates, pattern)
        low, high = np.quantile(result.sample, [0.025, 0.975])
        if result.total.sd > (high - low) / 2:  # twice what a normal of this range would have
            message = (
                "A few wild draws, whose resampled cells came near zero, dominate the sd. The mean "
                "and the far percentiles are unreliable."
            )
            v.flag(row, "unstable_bootstrap", "warning", message, measure, "bootstrap")
        return result

    return Method(measure, "bootstrap", forecast)
