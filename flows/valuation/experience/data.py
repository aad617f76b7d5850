"""The data of one batch, ready to be projected."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analytics.arrays import Bools, Floats
from analytics.factors import develop
from analytics.floors import least_reserves
from analytics.position import Position
from analytics.tails import booked_tail
from flows.settings.sections import ValuationSettings
from flows.valuation.choices import BatchChoices
from flows.valuation.experience.grid import on_grid
from flows.valuation.experience.open_origin import Basis, basis_of
from warehouse.records.batch import Batch


@dataclass(frozen=True)
class Experience:
    """Holds a batch's triangles, and where each origin stands.

    `batch` has the cells that factors come from. At a quarter end the latest cells may not be among
    them, but `current` and `positions` always have those.
    """

    original: Batch  # as it was loaded
    batch: Batch
    positions: dict[str, Position]  # by measure
    basis: Basis
    is_interpolated: bool  # some cells of `batch` were never observed
    has_one_age: bool  # the data show no development, and the grid's second age is empty

    @classmethod
    def of(cls, batch: Batch, choices: BatchChoices) -> "Experience":
        gridded = on_grid(batch)
        basis = basis_of(batch, gridded.positions, choices.sections(ValuationSettings))
        return cls(
            batch,
            gridded.batch,
            gridded.positions,
            basis,
            gridded.interpolated,
            gridded.has_one_age,
        )

    @cached_property
    def ids(self) -> NDArray[np.int32]:
        return self.batch.ids

    @cached_property
    def current(self) -> dict[str, Floats]:
        """Return each measure's latest values, (segments, origins)."""
        return {measure: now.current for measure, now in self.positions.items()}

    @cached_property
    def has_losses(self) -> dict[str, Bools]:
        """Mark, for each measure, the segments that have any cell other than zero."""
        return {
            measure: np.asarray((np.abs(cells) > 0).any(axis=(1, 2)))
            for measure, cells in self.original.triangles.items()
        }

    @cached_property
    def signs(self) -> Floats:
        """Return -1 for a segment of recoveries, whose losses are never above zero, and else 1.

        Such a segment develops as its mirror image does.
        """
        cells = np.array([self.original.triangles[each] for each in self.batch.losses])
        if not len(cells):
            return np.ones(len(self.ids))
        falls, rises = ((each).any(axis=(0, 2, 3)) for each in (cells < 0, cells > 0))
        return np.where(falls & ~rises, -1.0, 1.0)

    @cached_property
    def is_event(self) -> Bools:
        return self.original.is_event

    @cached_property
    def least_reserves(self) -> Floats:
        """Return the lowest that each segment's unpaid losses can be, given its past recoveries."""
        if "paid" not in self.current:
            return np.full(len(self.ids), -np.inf)
        cases = self.current.get("reported", np.nan) - self.current["paid"]
        return least_reserves(self.original.triangles["paid"], cases)

    @property
    def why_not_projected(self) -> str | None:
        if not self.batch.losses:
            return "there are claim counts but no paid, reported or booked losses"
        return None

    def held(self, measure: str) -> Bools:
        """Mark the origins that have data, (segments, origins)."""
        return ~np.isnan(self.current[measure])

    def net_of(self, measure: str) -> str:
        """Name the measure that is taken from this one's ultimate to give a reserve."""
        return "paid" if "paid" in self.current else measure

    def factors_to_ultimate(
        self, measure: str, factors: Floats, tail: Floats | float = 1.0, row: int | None = None
    ) -> Floats:
        """Return the factors from each origin's latest value to its ultimate, on the basis.

        With a `row`, `factors` and the result are for that one segment.
        """
        now, basis = self.positions[measure], self.basis
        shares = basis.covered
        if measure == "booked":  # the curve reads a booking as one to date, which it may not be
            as_given = basis.whole[measure] == now.current
            shares = shares * np.where(now.off_grid & as_given, basis.elapsed, 1.0)
        if row is not None:
            now, shares = now.only(row), shares[[row]]
        return now.factors_to_ultimate(factors, tail) * shares

    def ladder(self, measure: str, factors: Floats, tail: Floats) -> Floats:
        """Return the chain-ladder ultimates under these factors, (segments, origins)."""
        return develop(self.current[measure], self.factors_to_ultimate(measure, factors, tail))

    def at_last_age(self, above: str, below: str) -> Floats:
        """Return one measure over another, at the greatest age at which both have losses."""
        return self._ratios_at_last_age[above, below]

    @cached_property
    def _ratios_at_last_age(self) -> dict[tuple[str, str], Floats]:
        """Take the ages of the grid first, and any age that is held if they have no losses."""
        losses, ratios = self.batch.losses, {}
        for place, below in enumerate(losses):
            for above in losses[place:]:
                gridded, anywhere = (
                    booked_tail(batch.triangles[below], batch.triangles[above])
                    for batch in (self.batch, self.original)
                )
                ratios[above, below] = np.where(np.isnan(gridded), anywhere, gridded)
        return ratios
