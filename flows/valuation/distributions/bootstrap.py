"""The over-dispersed Poisson bootstrap, centred on the selected factors."""

import numpy as np

from analytics.arrays import Bools, Floats
from analytics.bootstrap import bootstrap
from flows.valuation.distributions.method import Forecast, Method, from_draws
from flows.valuation.patterns import Pattern
from flows.valuation.wording import counted
from flows.valuation.workings import Valuation


def bootstrap_method(v: Valuation, measure: str, pattern: Pattern) -> Method:
    cells = v.batch.triangles[measure]

    def forecast(row: int) -> Forecast:
        rng = v.rng(row, measure, "bootstrap")
        ultimates = bootstrap(cells[row], v.settings.simulation.draws, rng, pattern.factors[row])
        result = from_draws(v, measure, row, ultimates, pattern.factors[row], pattern)
        low, high = np.quantile(result.sample, [0.025, 0.975])
        if result.total.sd > (high - low) / 2:  # twice what a normal of this range would have
            message = (
                "A few wild draws, whose resampled cells came near zero, dominate the sd. The mean "
                "and the far percentiles are unreliable."
            )
            v.flag(row, "unstable_bootstrap", "warning", message, measure, "bootstrap")
        elif (
            wild := _wild_origins(result, ultimates, np.nan_to_num(v.current[measure][row]))
        ).any():
            message = (
                f"Resampled cells come near zero for {counted(int(wild.sum()), 'origin')}, "
                f"up to that of {v.batch.origin_dates[wild][-1]}. Percentiles there are unreliable."
            )
            v.flag(row, "unstable_bootstrap", "warning", message, measure, "bootstrap")
        return result

    return Method(measure, "bootstrap", forecast)


def _wild_origins(result: Forecast, reserves: Floats, current: Floats) -> Bools:
    """Those with a real share of the reserve, whose ultimate is below zero in many draws."""
    means = result.by_origin.mean
    negative = (reserves < -current[:, None]).mean(axis=1) > 0.05
    return np.asarray(negative & (current > 0) & (np.abs(means) > 0.02 * np.abs(means).sum()))
