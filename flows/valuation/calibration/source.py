"""Finds the calibration that each segment may use, given its measures and its valuation date."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from analytics.arrays import Floats, latest
from analytics.calibrated.model import Calibration
from flows.settings.choices import Choices
from flows.settings.model import Settings
from flows.settings.sections import CalibrationSettings
from flows.valuation.calibration.library import SCHEDULE_P, Library
from warehouse.errors import ReservingError, suggestion
from warehouse.records.batch import Batch
from warehouse.records.measures import LOSSES

EVERYTHING = (*LOSSES, "premium")


@dataclass(frozen=True)
class SegmentCalibration:
    """Holds what one segment takes from the reference data."""

    learnt: Calibration
    lines: list[str]  # the reference's, in the order of their codes
    line: str | None  # None if the segment names none of them
    measures: tuple[str, ...]  # that both it and the reference hold
    saw_its_future: bool  # it is in the reference, whose later years had to be used


# There is an entry for each segment of a batch. A text is the reason why it has no calibration.
Calibrations = list[SegmentCalibration | str]


class CalibrationSource:
    """Gives segments their calibrations.

    A `blind` source, for the back-test, gives only what was known at each valuation date. Otherwise
    only the reference's own segments are so limited, as their outcomes are in it.
    """

    def __init__(
        self, settings: Settings, library: Library = SCHEDULE_P, *, blind: bool = False
    ) -> None:
        self._settings, self._library, self._blind = settings, library, blind

    def detached(self) -> "CalibrationSource":
        """Read the reference data now, so that the source needs no database later."""
        _ = self._library.contents
        return self

    def calibrations(self, batch: Batch) -> Calibrations:
        """Return each segment's calibration, or the reason why it has none."""
        return [self._for_segment(batch, row) for row in range(len(batch.segments))]

    def correlation(self, valued: date, dataset: str, *, is_schedule_p: bool) -> tuple[float, str]:
        """Return the correlation between a company's lines, and its source unless it was set."""
        if self._settings.company.correlation is not None:
            return self._settings.company.correlation, ""
        learnt = self._calibration(valued, EVERYTHING, dataset, is_schedule_p)[0]
        if isinstance(learnt, str) or np.isnan(learnt.correlation):
            return 1.0, "since the reference data cannot show it at this date"
        return learnt.correlation, "as in the reference companies' past errors"

    def _for_segment(self, batch: Batch, row: int) -> SegmentCalibration | str:
        segment, lines = batch.segments[row], self._library.contents.lines
        named = (
            Choices.of(self._settings, segment, batch.valuations[-1])
            .section(CalibrationSettings)
            .line
        )
        if named and named not in lines:
            raise ReservingError(
                f'calibration.line: "{named}" is no reference line. {suggestion(named, lines)}'
            )
        if "paid" not in batch.triangles:
            return "it needs paid data"
        measures = tuple(
            name
            for name in batch.losses
            if name in self._library.contents.measures and _stands_beside_paid(batch, row, name)
        )
        if not np.isnan(batch.premium[row]).all():
            measures += ("premium",)
        learnt, saw_its_future = self._calibration(
            batch.valuations[-1], measures, segment.dataset, segment.is_schedule_p
        )
        if isinstance(learnt, str):
            return learnt
        line = named or (segment.line if segment.line in lines else None)
        return SegmentCalibration(learnt, lines, line, measures, saw_its_future)

    def _calibration(
        self, valued: date, measures: tuple[str, ...], dataset: str, is_schedule_p: bool
    ) -> tuple[Calibration | str, bool]:
        """Also say whether the calibration has seen the segment's own later years."""
        source = self._settings.reference.dataset
        inside = is_schedule_p if source is None else dataset == source
        if self._blind or inside:
            learnt = self._library.calibration(valued, measures)
            if self._blind or not isinstance(learnt, str):
                return learnt, False
        return self._library.calibration(date.max, measures), inside


def _stands_beside_paid(batch: Batch, row: int, measure: str) -> bool:
    """Say whether a measure has every origin that paid has, and is no mere column of zeros.

    Reported losses must also show some development, as one diagonal of them cannot be projected.
    And they must have had a case reserve, or else they are only the paid losses again.
    """
    own, paid = (batch.triangles[name][[row]] for name in (measure, "paid"))
    if (np.isnan(latest(own)) != np.isnan(latest(paid))).any():
        return False
    if measure == "reported" and _months_seen(batch, own) < min(_months_seen(batch, paid), 12):
        return False
    if measure == "reported" and np.array_equal(own, paid, equal_nan=True):
        return False
    return bool((np.abs(own) > 0).any() or not (np.abs(paid) > 0).any())


def _months_seen(batch: Batch, cells: Floats) -> float:
    """Return the longest time over which one origin has been watched."""
    ages = np.where(np.isnan(cells), np.nan, batch.ages)
    return float(np.fmax.reduce(np.fmax.reduce(ages, axis=2) - np.fmin.reduce(ages, axis=2), None))
