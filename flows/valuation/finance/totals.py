"""Adds segments, with the dependence between them, and shares out the total's margins."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analytics.arrays import Floats, floats, generator
from analytics.dependence import Family, correlated, implied_correlation
from analytics.distributions import Summary, midpoints, summarise
from analytics.margins import allocated, value_at_risk
from analytics.one_year import CAPITAL_LEVEL, KNOTS
from analytics.scoring import probability_at_most
from flows.settings.model import Settings
from flows.valuation.finance.margins import RiskAdjustments, techniques
from flows.valuation.findings.kinds import Kind
from flows.valuation.reinsurance.net import reach
from warehouse.records.keys import SegmentKey
from warehouse.records.results import Capital, Finding

CAPITAL_DRAWS = 10_000  # the fewest from which a total's one-year capital is taken


@dataclass(frozen=True)
class Sum:
    unit: float  # the smallest of the lines' units
    lines: Floats  # (lines, draws), in that unit
    sample: Floats


@dataclass(frozen=True)
class Line:
    """Its samples are in the rising order of its gross draws."""

    key: SegmentKey
    segment_id: int
    unit: float
    exchange_rate: float
    sample: Floats  # of its headline
    discounted: Floats | None
    capital: Capital | None
    selected_reserve: float  # discounted if the line is; NaN if there is none
    is_reinsured: bool = False
    carried: float = np.nan  # the part of its carried reserve that its headline reaches
    net: "Line | None" = None  # if it is reinsured, and that could be valued


@dataclass(frozen=True)
class Total:
    """Holds the lines of a company, or else of a group."""

    group: str | None
    lines: list[Line]
    left_out: list[str]  # the names of the segments that it lacks
    has_mean: bool
    correlation: float
    currency: str | None
    families: list[Family]


@dataclass(frozen=True)
class AddedTotal:
    """Amounts are in `unit`, but for the shares, which are in each line's own."""

    total: Total
    unit: float
    summary: Summary
    undiversified: Floats  # the sums of the lines' own percentiles
    adjustments: RiskAdjustments | None
    shares: dict[str, Floats]  # by technique: each line's part of the margin
    findings: list[Finding]
    carried_probability: float
    net: "AddedTotal | None" = None
    ceded: Summary | None = None


def add_lines(
    keys: Sequence[SegmentKey],
    ranked: Sequence[Floats],
    units: Sequence[float],
    correlation: float,
    seed: int,
    families: Sequence[Family] = (),
) -> Sum:
    """The stream follows the company's names, so a group of a company's lines equals its total."""
    alike = floats(ranked) * (floats(units) / min(units))[:, None]
    if len(keys) > 1:
        rng = generator(seed, *keys[0].company_names)
        alike = correlated(list(alike), correlation, rng, families)
    return Sum(min(units), alike, alike.sum(axis=0))


def add_total(total: Total, settings: Settings) -> AddedTotal:
    """The net lines are put in the gross lines' order, so each draw of the total adds up too."""
    gross, whole = _add(total, settings)
    reinsured = [line for line in total.lines if line.is_reinsured]
    if not reinsured or not all(line.net for line in reinsured):
        return gross
    net, kept = _add(replace(total, lines=[e.net or e for e in total.lines]), settings)
    ceded = summarise(whole.sample - kept.sample, floats(settings.simulation.probabilities))
    return replace(gross, net=net, ceded=ceded)


def _add(total: Total, settings: Settings) -> tuple[AddedTotal, Sum]:
    whole = _added(total, [line.sample for line in total.lines], settings)
    probabilities = floats(settings.simulation.probabilities)
    summary = summarise(whole.sample, probabilities).with_moments(2 * total.has_mean)
    undiversified = summarise(whole.lines, probabilities).percentiles.sum(axis=0)
    present = [line.discounted for line in total.lines if line.discounted is not None]
    adjustments, shares, findings = None, dict[str, Floats](), list[Finding]()
    if total.has_mean and 0 < len(present) < len(total.lines):
        bare = [line.segment_id for line in total.lines if line.discounted is None]
        message = (
            f"{f'Group {total.group}' if total.group else 'Its company'} has no risk "
            "adjustment, as other lines are discounted and this one is not. It needs a "
            "selected reserve and a discount.rate, even of 0."
        )
        findings = Kind.MIXED_BASES.about(bare, message)
    elif total.has_mean:
        valued = _added(total, present, settings) if present else whole
        shares = _shares_of_margins(total, valued, settings)
        amounts = {name: float(each.sum()) for name, each in shares.items()}
        selected = sum(
            line.selected_reserve * line.exchange_rate * line.unit / whole.unit
            for line in total.lines
        )
        adjustments = RiskAdjustments.of(
            valued.sample, amounts, selected, is_discounted=bool(present)
        )
        units = [line.unit * line.exchange_rate for line in total.lines]
        shares = {name: each * whole.unit / units for name, each in shares.items()}
    carried = sum(e.carried * e.exchange_rate * e.unit / whole.unit for e in total.lines)
    chance = np.nan if np.isnan(carried) else probability_at_most(whole.sample, carried)
    return (
        AddedTotal(
            total, whole.unit, summary, undiversified, adjustments, shares, findings, chance
        ),
        whole,
    )


def family_of(lines: Sequence[Line], places: Sequence[int], whole: Line) -> Family:
    """Give the parts of a whole the correlation at which their sum is as wide as it is."""
    spreads = [reach(each.sample) * each.unit for each in (whole, *(lines[at] for at in places))]
    return places, implied_correlation(spreads[1:], spreads[0])


def _added(total: Total, samples: Sequence[Floats], settings: Settings) -> Sum:
    keys, units = [line.key for line in total.lines], [line.unit for line in total.lines]
    converted = [each * line.exchange_rate for each, line in zip(samples, total.lines, strict=True)]
    seed = settings.simulation.seed
    return add_lines(keys, converted, units, total.correlation, seed, total.families)


def _shares_of_margins(total: Total, whole: Sum, settings: Settings) -> dict[str, Floats]:
    weights = techniques(settings.risk, len(whole.sample))
    shares = dict(zip(weights, allocated(whole.lines, list(weights.values())), strict=True))
    capitals = [line.capital for line in total.lines if line.capital]
    if len(capitals) == len(total.lines):
        capital = floats([capitals[0].p99_5 * total.lines[0].exchange_rate])
        if len(capitals) > 1:
            draws = max(CAPITAL_DRAWS, len(whole.sample))
            rises = [np.interp(midpoints(draws), KNOTS, each.rises) for each in capitals]
            year = _added(total, rises, settings)
            (capital,) = allocated(year.lines, [value_at_risk(draws, CAPITAL_LEVEL)])
        shares["cost_of_capital"] = capital * floats([each.cost for each in capitals])
    return shares
