"""Learns the calibrated model from reference data, once for each date and set of measures."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from analytics.arrays import CannotValue
from analytics.calibrated import model
from analytics.calibrated.hindsight import YEARS, Reference
from flows.valuation.calibration.cache import cached
from warehouse.records.reference import ReferenceData, bundled_reference

T = TypeVar("T")


@dataclass(frozen=True)
class Contents:
    """Says what the reference data hold."""

    lines: list[str]
    measures: list[str]
    first_year: int
    years: int


class Library:
    """Holds reference data, and the calibrations that have been learnt from them.

    If the data are `public`, what is learnt is also kept in the user's cache folder.
    """

    def __init__(self, read: Callable[[], ReferenceData], *, public: bool = False) -> None:
        self._read, self._is_public = read, public
        self._references: dict[tuple[str, ...], Reference] = {}
        self._learnt: dict[tuple[int, tuple[str, ...]], model.Calibration | str] = {}

    @cached_property
    def contents(self) -> Contents:
        def outline() -> tuple[list[str], list[str], int, int]:
            data = self._data
            return sorted(set(data.lines)), [*data.triangles], data.first_year, len(data.premium.T)

        return Contents(*self._once("contents", outline))

    def calibration(self, known: date, measures: tuple[str, ...]) -> model.Calibration | str:
        """Return the calibration as of the last year end by a date, or why there is none."""
        year_end = known.year if known == date.max else (known + timedelta(days=1)).year - 1
        now = int(np.clip(year_end - self.contents.first_year, 0, self.contents.years + YEARS))
        if (now, measures) not in self._learnt:
            name, learn = f"{now}-{'-'.join(measures)}", partial(self._learn, now, measures)
            self._learnt[now, measures] = self._once(name, learn)
        return self._learnt[now, measures]

    @cached_property
    def _data(self) -> ReferenceData:
        return self._read()

    def _once(self, name: str, work: Callable[[], T]) -> T:
        return cached(name, work) if self._is_public else work()

    def _learn(self, now: int, measures: tuple[str, ...]) -> model.Calibration | str:
        data = self._data
        if measures not in self._references:
            self._references[measures] = Reference(
                {name: cells for name, cells in data.triangles.items() if name in measures},
                data.premium if "premium" in measures else None,
                np.searchsorted(self.contents.lines, data.lines),
                np.unique(data.companies, return_inverse=True)[1],
            )
        try:
            return model.calibrate(self._references[measures], now)
        except CannotValue as reason:
            return str(reason)


SCHEDULE_P = Library(bundled_reference, public=True)
