"""Learns the calibrated model from the reference data, and lends it to each segment."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from analytics.arrays import CannotValue
from analytics.calibrated import model
from analytics.calibrated.hindsight import Reference
from flows.settings.model import Settings
from warehouse.errors import ReservingError, suggestion
from warehouse.records.batch import LOSSES, Batch
from warehouse.records.reference import ReferenceData, bundled_reference


@dataclass(frozen=True)
class Borrowing:
    """What one segment takes from the reference data."""

    calibration: model.Calibration
    line: str
    line_code: int
    measures: tuple[str, ...]  # that both it and the reference hold


class Lender:
    """Calibrates once for each valuation year and set of measures, when first asked."""

    def __init__(
        self, settings: Settings, read: Callable[[], ReferenceData] = bundled_reference
    ) -> None:
        self._settings, self._read = settings, read
        self._learnt: dict[tuple[int, tuple[str, ...]], model.Calibration | str] = {}

    @cached_property
    def _data(self) -> ReferenceData:
        return self._read()

    @cached_property
    def _lines(self) -> list[str]:
        return sorted(set(self._data.lines))

    def borrowings(self, batch: Batch) -> list[Borrowing | str]:
        """For each segment, what it borrows, or the reason why it cannot."""
        return [self._borrowing(batch, row) for row in range(len(batch.segments))]

    def _borrowing(self, batch: Batch, row: int) -> Borrowing | str:
        segment = batch.segments[row]
        named = self._settings.for_segment(*segment.key).section(self._settings.calibration).line
        line = named or segment.line
        if line not in self._lines:
            if named:
                raise ReservingError(
                    f'calibration.line: "{named}" is no reference line. '
                    f"{suggestion(named, self._lines)}"
                )
            return (
                "it has no line to borrow from; set calibration.line to one of "
                f"{', '.join(self._lines[:8])}"
            )
        if "paid" not in batch.triangles:
            return "it needs paid data"
        measures = tuple(m for m in batch.losses if m in self._data.triangles)
        if not np.isnan(batch.premium[row]).all():
            measures += ("premium",)
        learnt = self.calibration(batch.valuations[-1], measures)
        if isinstance(learnt, str):
            return learnt
        return Borrowing(learnt, line, self._lines.index(line), measures)

    def calibration(
        self, valuation: date, measures: tuple[str, ...] = (*LOSSES, "premium")
    ) -> model.Calibration | str:
        """As of the last year end on or before `valuation`; or the reason why there is none."""
        data = self._data
        now = (valuation + timedelta(days=1)).year - 1 - data.first_year
        if (now, measures) not in self._learnt:
            reference = Reference(
                {m: cells for m, cells in data.triangles.items() if m in measures},
                data.premium if "premium" in measures else None,
                np.searchsorted(self._lines, data.lines),
                np.unique(data.companies, return_inverse=True)[1],
            )
            try:
                self._learnt[now, measures] = model.calibrate(reference, max(now, 0))
            except CannotValue as reason:
                self._learnt[now, measures] = str(reason)
        return self._learnt[now, measures]
