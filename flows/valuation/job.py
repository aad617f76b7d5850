"""All that the valuation of a batch is given. It can be sent to any worker."""

from dataclasses import dataclass, field

import polars as pl

from analytics.severity import ParetoTail
from flows.settings.model import Settings
from flows.valuation.lender import Borrowing
from warehouse.records.batch import Batch


@dataclass(frozen=True)
class Previous:
    """The last refresh that valued a segment at an earlier date."""

    run_id: int
    settings: Settings
    origins: pl.DataFrame  # the selected ultimates, and where each origin stood
    factors: pl.DataFrame  # the selected ones of paid and reported


@dataclass(frozen=True)
class Job:
    batch: Batch
    settings: Settings
    borrowings: list[Borrowing | str]
    pareto_tails: dict[int, ParetoTail] = field(default_factory=dict)  # by segment id
    previous: dict[int, Previous] = field(default_factory=dict)
