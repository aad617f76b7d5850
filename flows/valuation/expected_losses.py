"""Bornhuetter-Ferguson and Cape Cod, and the expected losses behind them."""

import numpy as np

from analytics.arrays import Bools, Floats, divide, mean_of_known
from analytics.projections import (
    bornhuetter_ferguson,
    cape_cod_rate,
    common_trend,
    next_level,
    trend_index,
)
from flows.valuation.patterns import Pattern
from flows.valuation.wording import money
from flows.valuation.workings import Valuation


def from_expected_losses(
    v: Valuation, measure: str, pattern: Pattern, ladder: Floats, previous: Floats
) -> dict[str, Floats]:
    """By name. `previous` ultimates, where not NaN, are Bornhuetter-Ferguson's expected losses."""
    current, multiples, live = v.current[measure], pattern.multiples, v.has_losses(measure)
    base, has_premium = _base(v, ladder)
    has_base, foretold = np.asarray((base > 0).any(axis=1)), _foretold(v, measure, ladder, base)
    message = "An origin with no positive premium or exposure keeps its chain-ladder ultimate."
    lacking = (~(base > 0) & (np.abs(current) > 0) & np.isnan(foretold)).any(axis=1)
    v.flag(live & has_base & lacking, "no_premium", "warning", message, measure, "cape_cod")

    rates = {
        "cape_cod": cape_cod_rate(current, multiples, base)[:, None],
        "bornhuetter_ferguson": _expected_rates(v, measure, ladder, base, has_premium),
    }
    found = {}
    for method, rate in rates.items():
        expected = np.where(base > 0, rate * base, foretold)
        if method == "bornhuetter_ferguson":
            expected = np.where(np.isnan(previous), expected, previous)
        used = (base > 0) | ~np.isnan(expected)
        applies, reason = np.asarray(used.any(axis=1)), "there is no premium or exposure"
        v.out.skip(v.ids[live & ~applies], method, reason, measure, expected=True)
        if applies.any():
            projected = np.where(used, bornhuetter_ferguson(current, multiples, expected), ladder)
            found[f"{measure}_{method}"] = np.where(applies[:, None], projected, np.nan)
    return found


def _base(v: Valuation, ladder: Floats) -> tuple[Floats, Bools]:
    """Premium, or else exposure at its fitted trend; and which segments have premium."""
    premium, exposure, years = (
        v.basis.on_basis("premium"),
        v.basis.on_basis("exposure"),
        v.batch.years,
    )
    has_premium = np.asarray((premium > 0).any(axis=1))
    trend = common_trend(
        divide(np.where(v.basis.running, np.nan, ladder), exposure)[..., None], years
    )
    trended = exposure * trend_index(np.nan_to_num(trend), years)
    return np.where(has_premium[:, None], premium, trended), has_premium


def _foretold(v: Valuation, measure: str, ladder: Floats, base: Floats) -> Floats:
    """The expected losses of a running origin whose premium is not known; NaN for all others."""
    unsized = v.basis.running & np.isnan(base) & v.has_losses(measure)[:, None]
    if not unsized.any():
        return np.full(base.shape, np.nan)
    expected = np.where(
        unsized, next_level(ladder, v.batch.years)[:, None] * v.basis.covered, np.nan
    )
    for row in map(int, np.flatnonzero(~np.isnan(expected[:, -1]))):
        message = (
            "The open origin has no premium or exposure, so its expected loss of "
            f"{money(expected[row, -1])} follows the trend of the earlier origins' chain ladders."
        )
        v.flag(row, "assumed_loss_ratio", "info", message, measure, "cape_cod")
    return expected


def _expected_rates(
    v: Valuation, measure: str, ladder: Floats, base: Floats, has_premium: Bools
) -> Floats:
    """The selected loss ratio; else the one first booked; else the chain ladder's average."""
    rates = np.where(has_premium[:, None], v.chosen("expected_loss_ratio"), np.nan)
    sources = {}
    if "booked" in v.batch.triangles and 12 in v.batch.ages:
        first = v.batch.triangles["booked"][..., list(v.batch.ages).index(12)]
        sources["the loss ratio booked at 12 months"] = divide(first, base)
    average = mean_of_known(
        divide(ladder, base), 1, np.where((base > 0) & ~v.basis.running, base, 0)
    )
    sources["the chain ladder's average over all origins"] = average[:, None]
    for source, rate in sources.items():
        used = np.isnan(rates) & (base > 0) & ~np.isnan(rate)
        message = f"Where no expected_loss_ratio is selected, the expected loss is {source}."
        rows = used.any(axis=1) & v.has_losses(measure)
        v.flag(rows, "assumed_loss_ratio", "info", message, measure, "bornhuetter_ferguson")
        rates = np.where(used, rate, rates)
    return rates
