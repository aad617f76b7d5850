"""Learns the calibrated model from the reference data, and lends it to each segment."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, partial

import numpy as np

from analytics.arrays import CannotValue, Floats, latest
from analytics.calibrated import model
from analytics.calibrated.hindsight import YEARS, Reference
from flows.settings.model import Settings
from flows.valuation.remembered import remembered
from warehouse.errors import ReservingError, suggestion
from warehouse.records.batch import LOSSES, Batch
from warehouse.records.reference import ReferenceData, bundled_reference

EVERYTHING = (*LOSSES, "premium")


@dataclass(frozen=True)
class Borrowing:
    """What one segment takes from the reference data."""

    calibration: model.Calibration
    lines: list[str]  # the reference's, in the order of their codes
    line: str | None  # None if the segment names none of them
    measures: tuple[str, ...]  # that both it and the reference hold
    saw_its_future: bool  # it is in the reference, whose later years had to be used


class Library:
    """Reference data, and the calibrations learnt from them. Those of public data are `kept`."""

    def __init__(self, read: Callable[[], ReferenceData], *, kept: bool = False) -> None:
        self._read, self._kept = read, kept
        self._references: dict[tuple[str, ...], Reference] = {}
        self._learnt: dict[tuple[int, tuple[str, ...]], model.Calibration | str] = {}

    @cached_property
    def _data(self) -> ReferenceData:
        return self._read()

    @cached_property
    def _outline(self) -> tuple[list[str], list[str], int, int]:
        def outline() -> tuple[list[str], list[str], int, int]:
            data = self._data
            return (
                sorted(set(data.lines)),
                [*data.triangles],
                data.first_year,
                data.premium.shape[1],
            )

        return remembered("outline", outline) if self._kept else outline()

    @property
    def lines(self) -> list[str]:
        return self._outline[0]

    @property
    def measures(self) -> list[str]:
        return self._outline[1]

    def calibration(self, known: date, measures: tuple[str, ...]) -> model.Calibration | str:
        """As of the last year end on or before `known`; or the reason why there is none."""
        first_year, years = self._outline[2:]
        year_end = known.year if known == date.max else (known + timedelta(days=1)).year - 1
        now = int(np.clip(year_end - first_year, 0, years + YEARS))
        if (now, measures) not in self._learnt:
            name, learn = f"{now}-{'-'.join(measures)}", partial(self._learn, now, measures)
            self._learnt[now, measures] = remembered(name, learn) if self._kept else learn()
        return self._learnt[now, measures]

    def _learn(self, now: int, measures: tuple[str, ...]) -> model.Calibration | str:
        data = self._data
        if measures not in self._references:
            self._references[measures] = Reference(
                {m: cells for m, cells in data.triangles.items() if m in measures},
                data.premium if "premium" in measures else None,
                np.searchsorted(self.lines, data.lines),
                np.unique(data.companies, return_inverse=True)[1],
            )
        try:
            return model.calibrate(self._references[measures], now)
        except CannotValue as reason:
            return str(reason)


SCHEDULE_P = Library(bundled_reference, kept=True)


class Lender:
    """A `blind` one, for the back-test, lends only what was known at each valuation date.

    Otherwise only the reference's own segments are so limited, as their outcomes are in it.
    """

    def __init__(
        self, settings: Settings, library: Library = SCHEDULE_P, *, blind: bool = False
    ) -> None:
        self._settings, self._library, self._blind = settings, library, blind

    def detached(self) -> "Lender":
        """With its reference data read, so that it needs no database."""
        assert self._library.lines
        return self

    def borrowings(self, batch: Batch) -> list[Borrowing | str]:
        """For each segment, what it borrows, or the reason why it cannot."""
        return [self._borrowing(batch, row) for row in range(len(batch.segments))]

    def correlation(self, valued: date, dataset: str, *, is_schedule_p: bool) -> tuple[float, str]:
        """Between a company's lines, with where it comes from unless the user set it."""
        if self._settings.company.correlation is not None:
            return self._settings.company.correlation, ""
        learnt = self._calibration(valued, EVERYTHING, dataset, is_schedule_p)[0]
        if isinstance(learnt, str) or np.isnan(learnt.correlation):
            return 1.0, "since the reference data cannot show it at this date"
        return learnt.correlation, "as in the reference companies' past errors"

    def _borrowing(self, batch: Batch, row: int) -> Borrowing | str:
        segment, lines = batch.segments[row], self._library.lines
        named = self._settings.for_segment(*segment.key).section(self._settings.calibration).line
        if named and named not in lines:
            raise ReservingError(
                f'calibration.line: "{named}" is no reference line. {suggestion(named, lines)}'
            )
        if "paid" not in batch.triangles:
            return "it needs paid data"
        measures = tuple(
            name
            for name in batch.losses
            if name in self._library.measures and _stands_beside_paid(batch, row, name)
        )
        if not np.isnan(batch.premium[row]).all():
            measures += ("premium",)
        learnt, saw_its_future = self._calibration(
            batch.valuations[-1], measures, segment.dataset, segment.is_schedule_p
        )
        if isinstance(learnt, str):
            return learnt
        line = named or (segment.line if segment.line in lines else None)
        return Borrowing(learnt, lines, line, measures, saw_its_future)

    def _calibration(
        self, valued: date, measures: tuple[str, ...], dataset: str, is_schedule_p: bool
    ) -> tuple[model.Calibration | str, bool]:
        source = self._settings.reference.dataset
        inside = is_schedule_p if source is None else dataset == source
        if self._blind or inside:
            learnt = self._library.calibration(valued, measures)
            if self._blind or not isinstance(learnt, str):
                return learnt, False
        return self._library.calibration(date.max, measures), inside


def _stands_beside_paid(batch: Batch, row: int, measure: str) -> bool:
    """It has every origin that paid has, and is not a column of zeros beside real payments.

    Reported losses must also show some development: one diagonal of them cannot be projected.
    """
    own, paid = (batch.triangles[name][[row]] for name in (measure, "paid"))
    if (np.isnan(latest(own)) != np.isnan(latest(paid))).any():
        return False
    if measure == "reported" and _months_seen(batch, own) < min(_months_seen(batch, paid), 12):
        return False
    return bool((np.abs(own) > 0).any() or not (np.abs(paid) > 0).any())


def _months_seen(batch: Batch, cells: Floats) -> float:
    """The longest time over which one origin has been watched."""
    ages = np.where(np.isnan(cells), np.nan, batch.ages)
    return float(np.fmax.reduce(np.fmax.reduce(ages, axis=2) - np.fmin.reduce(ages, axis=2), None))
