"""Adds segments, with the dependence between them, and shares out the total's margins."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analytics.arrays import Floats, floats, generator
from analytics.dependence import correlated
from analytics.distributions import midpoints, summarise
from analytics.margins import allocated, value_at_risk
from analytics.one_year import CAPITAL_LEVEL, KNOTS
from flows.settings.model import Settings
from flows.valuation.finance.margins import margin_columns, techniques
from flows.valuation.structure.recipes import Key
from warehouse.records.results import Capital, Results

CAPITAL_DRAWS = 10_000


@dataclass(frozen=True)
class Sum:
    unit: float  # the smallest of the lines' units
    lines: Floats  # (lines, draws), in that unit
    sample: Floats


@dataclass(frozen=True)
class Line:
    key: Key
    segment_id: int
    unit: float
    sample: Floats  # of its headline
    discounted: Floats | None
    capital: Capital | None


@dataclass(frozen=True)
class Total:
    """A company, or else a group."""

    group: str | None
    lines: list[Line]
    left_out: int
    has_mean: bool
    correlation: float


def add_lines(
    keys: Sequence[Key],
    samples: Sequence[Floats],
    units: Sequence[float],
    correlation: float,
    seed: int,
) -> Sum:
    """The streams follow the segments' names, so a group of a company's lines equals its total."""
    alike = floats(samples) * (floats(units) / min(units))[:, None]
    if len(keys) > 1:
        own = [generator(seed, *key, "company") for key in keys]
        alike = correlated(list(alike), correlation, generator(seed, *keys[0][:2]), own)
    return Sum(min(units), alike, alike.sum(axis=0))


def add_up(job: tuple[list[Total], Settings]) -> Results:
    out, (totals, settings) = Results(), job
    for total in totals:
        whole = _added(total, [line.sample for line in total.lines], settings)
        _publish_percentiles(out, total, whole, floats(settings.simulation.probabilities))
        present = [line.discounted for line in total.lines if line.discounted is not None]
        if not total.has_mean:
            continue
        if 0 < len(present) < len(total.lines):
            bare = [line.segment_id for line in total.lines if line.discounted is None]
            message = (
                f"{f'Group {total.group}' if total.group else 'Its company'} has no risk "
                "adjustment, as other lines are discounted and this one is not. It needs a "
                "selected reserve and a discount.rate, even of 0."
            )
            out.flag(bare, "mixed_bases", "warning", message)
            continue
        whole = _added(total, present, settings) if present else whole
        _publish_margins(out, total, whole, settings, discounted=bool(present))
    return out.finished()


def _added(total: Total, samples: Sequence[Floats], settings: Settings) -> Sum:
    keys, units = [line.key for line in total.lines], [line.unit for line in total.lines]
    return add_lines(keys, samples, units, total.correlation, settings.simulation.seed)


def _names(total: Total) -> dict[str, Any]:
    dataset, company, _ = total.lines[0].key
    names = {"group_name": total.group} if total.group else {"dataset": dataset, "company": company}
    return {column: np.array(name) for column, name in names.items()}


def _publish_percentiles(out: Results, total: Total, whole: Sum, probabilities: Floats) -> None:
    summary = summarise(whole.sample, probabilities).with_moments(2 * total.has_mean)
    out.add(
        "group_percentiles" if total.group else "company_percentiles",
        np.isfinite(summary.percentiles),
        probability=probabilities,
        reserve=summary.percentiles,
        tvar=summary.tvar,
        undiversified_reserve=summarise(whole.lines, probabilities).percentiles.sum(axis=0),
        mean=summary.mean,
        correlation=total.correlation,
        lines=len(total.lines),
        lines_left_out=total.left_out,
        amount_unit=whole.unit,
        **_names(total),
    )


def _publish_margins(
    out: Results, total: Total, whole: Sum, settings: Settings, *, discounted: bool
) -> None:
    weights = techniques(settings.risk, len(whole.sample))
    shares = dict(zip(weights, allocated(whole.lines, list(weights.values())), strict=True))
    capitals = [line.capital for line in total.lines if line.capital]
    if len(capitals) == len(total.lines):
        capital = floats([capitals[0].p99_5])
        if len(capitals) > 1:
            rises = [np.interp(midpoints(CAPITAL_DRAWS), KNOTS, each.rises) for each in capitals]
            year = _added(total, rises, settings)
            (capital,) = allocated(year.lines, [value_at_risk(CAPITAL_DRAWS, CAPITAL_LEVEL)])
        shares["cost_of_capital"] = capital * floats([each.cost for each in capitals])
    amounts = {name: float(each.sum()) for name, each in shares.items()}
    columns = margin_columns(whole.sample, amounts) | _names(total)
    out.add("total_adjustments", discounted=discounted, amount_unit=whole.unit, **columns)
    out.add(
        "allocations",
        True,
        segment_id=[line.segment_id for line in total.lines],
        group_name=np.array(total.group) if total.group else None,
        technique=np.array(list(shares))[:, None],
        amount=floats(list(shares.values())) * whole.unit / [line.unit for line in total.lines],
    )
