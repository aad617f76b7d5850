"""The over-dispersed Poisson bootstrap resamples residuals around the selected factors."""

from dataclasses import replace

import numpy as np

from analytics.bootstrap import bootstrap
from flows.valuation.distributions.forecast import DistributionInputs, Forecast, Forecaster
from flows.valuation.distributions.reserves import from_draws
from flows.valuation.experience.data import Experience
from flows.valuation.findings.kinds import Kind
from flows.valuation.findings.wording import counted
from warehouse.records.results import Finding

OFTEN = 0.05  # of the draws
REAL_SHARE = 0.02  # of the reserve


def forecasters(inputs: DistributionInputs) -> list[Forecaster]:
    data, measure = inputs.estimate.data, inputs.estimate.data.batch.losses[0]
    cells, factors = data.batch.triangles[measure], inputs.estimate.patterns[measure].factors

    def forecast(row: int) -> Forecast:
        rng = inputs.estimate.choices.rng(row, measure, "bootstrap")
        ultimates = bootstrap(cells[row], inputs.draws, rng, factors[row])
        result = from_draws(inputs, measure, row, ultimates, factors[row])
        return replace(result, findings=_check_stability(data, measure, row, result))

    return [Forecaster(measure, "bootstrap", forecast)]


def _check_stability(data: Experience, measure: str, row: int, result: Forecast) -> list[Finding]:
    assert result.parts is not None
    low, high = np.quantile(result.sample, [0.025, 0.975])
    current, sizes = np.nan_to_num(data.current[measure][row]), np.abs(result.by_origin.mean)
    goes_negative = (result.parts < -current[:, None]).mean(axis=1) > OFTEN
    wild = goes_negative & (current > 0) & (sizes > REAL_SHARE * sizes.sum())
    if result.total.sd > (high - low) / 2:  # twice what a normal of this range would have
        message = (
            "A few wild draws, whose resampled cells came near zero, dominate the sd. The mean "
            "and the far percentiles are unreliable."
        )
    elif wild.any():
        message = (
            f"Resampled cells come near zero for {counted(int(wild.sum()), 'origin')}, "
            f"up to that of {data.batch.origin_dates[wild][-1]}. Percentiles there are unreliable."
        )
    else:
        return []
    return Kind.UNSTABLE_BOOTSTRAP.about(data.ids[row], message, measure, "bootstrap")
