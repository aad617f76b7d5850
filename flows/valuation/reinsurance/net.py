"""Takes ceded draws from gross ones, and works out the net range, margins and one-year view."""

from dataclasses import dataclass, replace

import numpy as np

from analytics.arrays import Floats, divide, floats
from analytics.distributions import Summary, summarise
from analytics.one_year import CAPITAL_LEVEL
from flows.settings.model import Settings
from flows.valuation.finance.margins import RiskAdjustments, adjustments_of
from warehouse.records.results import Capital


@dataclass(frozen=True)
class Paired:
    """Holds a segment's gross and ceded draws, in one order."""

    gross: Floats
    ceded: Floats

    @classmethod
    def of(cls, gross: Floats, ceded: Floats) -> "Paired":
        """Hold each ceded draw between zero and its gross one."""
        return cls(gross, floats(np.clip(ceded, np.minimum(gross, 0), np.maximum(gross, 0))))

    @property
    def net(self) -> Floats:
        return self.gross - self.ceded


@dataclass(frozen=True)
class NetRange:
    segment_id: int
    measure: str
    is_simulated: bool
    draws: Paired
    discounted: Paired | None
    summaries: dict[str, Summary]  # of the ceded and the net reserve
    sd_ratio: float  # net over gross, of the whole run-off
    capital_ratio: float  # likewise, of the 99.5th percentile's excess over the mean
    capital: Capital | None
    adjustments: RiskAdjustments | None


def net_range(
    segment_id: int,
    measure: str,
    draws: Paired,
    discounted: Paired | None,
    capital: Capital | None,
    selected: float,
    settings: Settings,
    *,
    has_mean: bool,
    is_simulated: bool,
) -> NetRange:
    """`capital` is the gross one, and `selected` is the net reserve on the basis of the margins.

    The cover is taken to narrow the next year's change as it narrows the whole run-off.
    """
    probabilities = floats(settings.simulation.probabilities)
    summaries = {
        name: summarise(each, probabilities).with_moments(2 * has_mean)
        for name, each in (("ceded", draws.ceded), ("net", draws.net))
    }
    sd_ratio = float(np.nan_to_num(divide(draws.net.std(), draws.gross.std())))
    capital_ratio = float(np.nan_to_num(divide(reach(draws.net), reach(draws.gross))))
    if capital:
        rises = capital.rises * np.where(capital.rises > 0, capital_ratio, sd_ratio)
        capital = replace(
            capital, rises=rises.astype(np.float32), p99_5=capital.p99_5 * capital_ratio
        )
    adjustments = None
    if has_mean:
        adjustments = adjustments_of(
            (discounted or draws).net,
            capital,
            selected,
            settings.risk,
            is_discounted=bool(discounted),
        )
    return NetRange(
        segment_id,
        measure,
        is_simulated,
        draws,
        discounted,
        summaries,
        sd_ratio,
        capital_ratio,
        capital,
        adjustments,
    )


def reach(sample: Floats) -> float:
    """Return how far the 99.5th percentile lies above the mean."""
    return max(float(np.quantile(sample, CAPITAL_LEVEL) - sample.mean()), 0)
