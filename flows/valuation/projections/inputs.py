"""What every projection is given, and what it gives back."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from analytics.arrays import Bools, Floats
from analytics.factors import develop
from analytics.position import Position
from flows.settings.registry import PAID_AND_REPORTED
from flows.valuation.calibration.evidence import CalibratedFit
from flows.valuation.choices import BatchChoices
from flows.valuation.development.patterns import Pattern
from flows.valuation.experience.data import Experience
from flows.valuation.projections.carrying import Carrying
from flows.valuation.projections.expected_losses import Expectation, expectation_of
from flows.valuation.shifts.detection import Shifts
from warehouse.records.results import Finding


@dataclass(frozen=True)
class ProjectionInputs:
    """Holds the triangles to project, which are the data's own or else restated ones."""

    data: Experience
    choices: BatchChoices
    triangles: dict[str, Floats]  # by measure, like the next two
    positions: dict[str, Position]
    patterns: dict[str, Pattern]
    counts: Floats | None  # ultimate claim counts, (segments, origins)
    previous_expected: dict[str, Floats]  # the previous ultimates that are expected, or NaN
    carrying: Carrying
    calibrated: dict[int, CalibratedFit]  # by row
    shifts: Shifts

    @cached_property
    def ladders(self) -> dict[str, Floats]:
        """Return the chain-ladder ultimates of each measure of losses."""
        return {
            measure: develop(self.positions[measure].current, pattern.factors_to_ultimate)
            for measure, pattern in self.patterns.items()
            if measure in self.data.batch.losses
        }

    @cached_property
    def expectations(self) -> dict[str, Expectation]:
        """Return the expected losses, for those of paid and reported that the batch has."""
        return {
            measure: expectation_of(
                self.data,
                self.choices,
                measure,
                self.patterns[measure],
                self.previous_expected[measure],
            )
            for measure in PAID_AND_REPORTED
            if measure in self.patterns
        }

    @cached_property
    def has_both_losses(self) -> Bools:
        """Mark the segments that have both paid and reported losses."""
        none = np.zeros(len(self.data.ids), dtype=bool)
        paid, reported = (self.data.has_losses.get(each, none) for each in PAID_AND_REPORTED)
        return paid & reported

    def beyond_last_age(self, measure: str, at_last_age: Floats) -> Floats:
        """Add what is left of the tail. Of an open origin, keep the part that is reserved for."""
        now, pattern = self.positions[measure], self.patterns[measure]
        left = now.factors_to_ultimate(np.nan_to_num(pattern.factors, nan=1.0), pattern.tail)
        tail = np.where(now.closed, left, pattern.tail[:, None])
        return at_last_age * tail * self.data.basis.covered


@dataclass(frozen=True)
class Projected:
    """Holds one method's result."""

    ultimates: dict[str, Floats]  # by measure: (segments, origins), with NaN where there is none
    findings: list[Finding] = field(default_factory=list)
    workings: list[object] = field(default_factory=list)  # `rows.workings` makes tables of these
