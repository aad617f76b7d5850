"""The range of an event's reserve is lognormal, around the selected one.

A triangle of a few events says nothing of their errors, so the variance is from the line's claims.
"""

import numpy as np

from analytics.arrays import CannotValue, floats
from analytics.distributions import lognormal_at_scores, lognormal_summary, normal_scores
from flows.valuation.distributions.forecast import (
    DistributionInputs,
    Forecast,
    Forecaster,
    deducted,
)
from flows.valuation.distributions.one_year import sampled_year

SHARED_CV = 0.2  # of the reserve, as all an event's claims may develop unlike the line's others


def forecasters(inputs: DistributionInputs) -> list[Forecaster]:
    data, selected = inputs.estimate.data, inputs.estimate.selected
    measure = data.batch.losses[0]

    def forecast(row: int) -> Forecast:
        if np.isnan(selected.ultimates[row]).all():
            raise CannotValue("there is no selected ultimate to put a range around")
        reserves = np.nan_to_num(selected.ultimates[row] - deducted(data, measure, row))
        unpaid, recoveries = np.maximum(reserves, 0), np.minimum(reserves, 0)
        variances = (data.original.beside["event_variance"][row] + (SHARED_CV * unpaid) ** 2) * (
            unpaid > 0
        )
        total = floats(unpaid.sum()), floats(variances.sum())
        sample = lognormal_at_scores(*total, normal_scores(inputs.draws)) + recoveries.sum()
        rises = sample - sample.mean()  # an event's outcome is mostly known within a year
        return Forecast(
            lognormal_summary(*total, inputs.probabilities).less(-recoveries.sum()),
            lognormal_summary(unpaid, variances, inputs.probabilities).less(-recoveries),
            sample,
            simulated=False,
            runs_to="reported" if "reported" in data.current else None,
            next_year=sampled_year(
                "event", float(np.nansum(selected.ultimates[row])), rises, sample
            ),
        )

    return [Forecaster(measure, "event", forecast)] if data.is_event.any() else []
