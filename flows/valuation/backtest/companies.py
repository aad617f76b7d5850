"""Scores the total of a company's lines, added as a refresh adds them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from analytics.arrays import Floats
from flows.valuation.backtest.scores import Score
from flows.valuation.calibration.source import CalibrationSource
from flows.valuation.finance.totals import add_lines
from warehouse.records.keys import SegmentKey


@dataclass(frozen=True)
class ScoredLines:
    """Describes the lines of one company that were scored in a year. Amounts are in currency."""

    dataset: str
    company: str
    is_schedule_p: bool
    segment_ids: list[int]
    lines: list[str]
    units: list[float]
    has_mean: bool
    actual: float
    premium: float | None
    in_panel: bool


def score_company(
    company: ScoredLines,
    samples: Mapping[int, Floats],
    source: CalibrationSource,
    year: int,
    seed: int,
) -> Score:
    """Return the score in the smallest of the lines' units."""
    correlation, _ = source.correlation(
        date(year, 12, 31), company.dataset, is_schedule_p=company.is_schedule_p
    )
    keys = [SegmentKey(company.dataset, company.company, line) for line in company.lines]
    own = [np.sort(samples[each]) for each in company.segment_ids]
    total = add_lines(keys, own, company.units, correlation, seed)
    mean = float(total.sample.mean()) if company.has_mean else np.nan
    return Score.of(total.sample, mean, company.actual / total.unit)
