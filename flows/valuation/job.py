"""All that the valuation of a batch is given. It can be sent to any worker."""

from dataclasses import dataclass, field
from datetime import date

import polars as pl

from analytics.discounting import Curve
from analytics.severity import ParetoTail
from flows.settings.model import Settings
from flows.valuation.lender import Borrowing
from warehouse.records.batch import Batch
from warehouse.records.curves import CurveFile


@dataclass(frozen=True)
class Previous:
    """The last refresh that valued a segment at an earlier date."""

    run_id: int
    settings: Settings
    origins: pl.DataFrame  # the selected ultimates, and where each origin stood
    factors: pl.DataFrame  # the selected ones of paid and reported
    payments: pl.DataFrame  # those that it expected and discounted, with the name of their curve
    curves: dict[str, Curve]
    valued: date


@dataclass(frozen=True)
class Job:
    batch: Batch
    settings: Settings
    borrowings: list[Borrowing | str]
    pareto_tails: dict[int, ParetoTail] = field(default_factory=dict)  # by segment id
    previous: dict[int, Previous] = field(default_factory=dict)
    curves: dict[str, CurveFile] = field(default_factory=dict)  # by their paths in the settings
