"""Segments' triangles as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from warehouse.periods import month_number
from warehouse.records.keys import SegmentKey
from warehouse.records.measures import LOSSES

Array = NDArray[np.floating[Any]]


@dataclass(frozen=True)
class Segment:
    segment_id: int
    dataset: str
    company: str
    line: str
    is_schedule_p: bool

    @property
    def key(self) -> SegmentKey:
        return SegmentKey(self.dataset, self.company, self.line)


@dataclass(frozen=True)
class Batch:
    """Holds segments that share their origins, ages and measures. NaN is a cell not observed."""

    segments: tuple[Segment, ...]
    origins: tuple[date, ...]
    origin_months: int
    ages: NDArray[np.integer[Any]]
    valuations: tuple[date, ...]
    triangles: dict[str, Array]  # by measure: (segments, origins, ages)
    premium: Array  # (segments, origins)
    exposure: Array
    # What is known of some segments from outside their triangles, at this valuation: by name,
    # (segments, origins), and NaN for the others.
    beside: dict[str, Array] = field(default_factory=dict)

    @property
    def ids(self) -> NDArray[np.int32]:
        return np.array([segment.segment_id for segment in self.segments], dtype=np.int32)

    @property
    def origin_dates(self) -> NDArray[np.datetime64]:
        return np.array(self.origins, dtype="datetime64[D]")

    @property
    def origin_numbers(self) -> NDArray[np.integer[Any]]:
        """Return the number of the month that each origin starts in."""
        return np.array([month_number(origin) for origin in self.origins])

    @property
    def ages_today(self) -> NDArray[np.integer[Any]]:
        """Return each origin's age at the valuation date, whether or not it has a cell there."""
        return month_number(self.valuations[-1]) + 1 - self.origin_numbers

    @property
    def cell_months(self) -> NDArray[np.integer[Any]]:
        """Return the number of the month at whose end each cell is valued, (origins, ages)."""
        return np.asarray(self.origin_numbers[:, None] + self.ages - 1)

    @property
    def link_ends(self) -> NDArray[np.integer[Any]]:
        """Return the number of the month at whose end each link closes, (origins, links)."""
        return self.cell_months[:, 1:]

    @property
    def years(self) -> Array:
        return np.array([origin.year + (origin.month - 1) / 12 for origin in self.origins])

    @property
    def is_event(self) -> NDArray[np.bool_]:
        """Mark the segments whose losses are of events, and are developed from their dates."""
        variances = self.beside.get("event_variance", self.premium * np.nan)
        return np.asarray(~np.isnan(variances).all(axis=1))

    @property
    def losses(self) -> list[str]:
        """Name the loss measures held. The first is the one that reserves are net of."""
        return [measure for measure in LOSSES if measure in self.triangles]

    def earlier(self, months: int) -> "Batch | None":
        """Return the batch as it stood months ago, if it had any cell. Premium stays as it is."""
        last = month_number(self.valuations[-1]) - months
        valuations = tuple(day for day in self.valuations if month_number(day) <= last)
        if not valuations:
            return None
        seen = self.cell_months <= last
        cells = {name: np.where(seen, each, np.nan) for name, each in self.triangles.items()}
        rows = self.origin_numbers <= month_number(valuations[-1])
        dates = [month_number(day) for day in valuations]
        columns = np.isin(self.cell_months, dates).any(axis=0)
        return replace(
            self,
            origins=self.origins[: rows.sum()],
            ages=self.ages[columns],
            valuations=valuations,
            triangles={name: each[:, rows][..., columns] for name, each in cells.items()},
            premium=self.premium[:, rows],
            exposure=self.exposure[:, rows],
            beside={},
        )

    def only(self, rows: Sequence[int]) -> "Batch":
        """Return some of the segments. Each is valued the same alone as among the others."""
        return replace(
            self,
            segments=tuple(self.segments[row] for row in rows),
            triangles={measure: cells[list(rows)] for measure, cells in self.triangles.items()},
            premium=self.premium[list(rows)],
            exposure=self.exposure[list(rows)],
            beside={name: each[list(rows)] for name, each in self.beside.items()},
        )


def to_array(rows: pl.DataFrame, column: str, axes: Mapping[str, Sequence[Any]]) -> Array:
    """Lay `column` out along sorted `axes` that hold every row's keys."""
    values = np.full([len(labels) for labels in axes.values()], np.nan)
    places = tuple(
        np.searchsorted(pl.Series(labels).to_numpy(), rows[name].to_numpy())
        for name, labels in axes.items()
    )
    values[places] = rows[column].to_numpy()
    return values
