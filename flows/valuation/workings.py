"""The workings of one batch while it is being valued, which every stage shares."""

from typing import Any

import numpy as np

from analytics.arrays import Bools, Floats, generator
from analytics.factors import develop
from analytics.tails import booked_tail
from flows.settings.model import Settings
from flows.valuation.grid import on_grid
from flows.valuation.open_origin import basis_of
from warehouse.records.batch import Batch
from warehouse.records.results import Results, Severity


class Valuation:
    """Holds the data, each segment's settings, and the rows made so far.

    `batch` has the cells that factors come from. At a quarter end the latest ones may not be among
    them: `current` and `positions` always have those.
    """

    def __init__(self, batch: Batch, settings: Settings) -> None:
        self.out = Results()
        self.settings = settings
        self.original = batch
        self.ids = batch.ids
        self.choices = [settings.for_segment(*segment.key) for segment in batch.segments]
        self.probabilities = np.array(settings.simulation.probabilities)
        gridded = on_grid(batch)
        self.batch, self.positions = gridded.batch, gridded.positions
        self.current = {measure: now.current for measure, now in self.positions.items()}
        rules = [choices.section(settings.valuation) for choices in self.choices]
        self.basis = basis_of(batch, self.positions, rules, self.out)
        self._has_losses: dict[str, Bools] = {
            measure: np.asarray((np.abs(cells) > 0).any(axis=(1, 2)))
            for measure, cells in batch.triangles.items()
        }
        self._ratios: dict[tuple[str, str], Floats] = {}
        self.fits: dict[tuple[str, str, int], object] = {}  # that two stages share
        self._said: set[tuple[int, str, str]] = set()
        amounts = {
            f"basis_{name}": self.basis.on_basis(name)
            for name in self.basis.whole
            if name != "exposure"
        }
        self.add_by_origin(
            "open_origins", self.basis.running, covered=self.basis.covered, **amounts
        )
        self._flag_grid(interpolated=gridded.interpolated)

    def _flag_grid(self, *, interpolated: bool) -> None:
        ages = self.batch.ages
        span = f"{len(ages)} ages from {ages[0]} to {ages[-1]} months"
        if interpolated:
            message = (
                f"The valuation dates held leave some of its {span} with no link ratio. Cells "
                "there are interpolated, which understates volatility."
            )
            self.out.flag(self.ids, "uneven_valuations", "warning", message)
        message = (
            f"Factors come from the cells at {span}. For origins that are now between those ages, "
            "the pattern is read along a curve through them."
        )
        between = np.any([now.off_grid.any(axis=1) for now in self.positions.values()], axis=0)
        self.out.flag(self.ids[between], "uneven_valuations", "info", message)

    def can_project(self) -> bool:
        """If the batch cannot be projected at all, a finding says why."""
        if not self.batch.losses:
            reason = "there are claim counts but no paid, reported or booked losses"
        elif len(self.batch.ages) < 2:
            reason = "the data have a single age, so they show no development"
        else:
            return True
        self.out.skip(self.ids, "reserve", reason)
        return False

    def held(self, measure: str) -> Bools:
        """The origins that have data, (segments, origins)."""
        return ~np.isnan(self.current[measure])

    def has_losses(self, measure: str) -> Bools:
        return self._has_losses[measure]

    def factors_to_ultimate(
        self, measure: str, factors: Floats, tail: Floats | float = 1.0, row: int | None = None
    ) -> Floats:
        """From each origin's latest value to its ultimate on the basis; of one `row`, if given."""
        now, basis = self.positions[measure], self.basis
        shares = basis.covered
        if measure == "booked":  # the curve reads a booking as one to date, which it may not be
            as_given = basis.whole[measure] == now.current
            shares = shares * np.where(now.off_grid & as_given, basis.elapsed, 1.0)
        if row is not None:
            now, shares = now.only(row), shares[[row]]
        return now.factors_to_ultimate(factors, tail) * shares

    def ladder(self, measure: str, factors_to_ultimate: Floats) -> Floats:
        return develop(self.current[measure], factors_to_ultimate)

    def at_last_age(self, above: str, below: str) -> Floats:
        """One measure over another, (segments,), at the greatest age at which both have losses."""
        if (above, below) not in self._ratios:
            gridded, anywhere = (
                booked_tail(batch.triangles[below], batch.triangles[above])
                for batch in (self.batch, self.original)
            )
            self._ratios[above, below] = np.where(np.isnan(gridded), anywhere, gridded)
        return self._ratios[above, below]

    def net_of(self, measure: str) -> str:
        """What a reserve is the ultimate less."""
        return "paid" if "paid" in self.current else measure

    def rng(self, index: int, *purpose: str) -> np.random.Generator:
        return generator(self.settings.simulation.seed, *self.batch.segments[index].key, *purpose)

    def unit(self, row: int) -> float:
        return self.choices[row].amount_unit(is_schedule_p=self.batch.segments[row].is_schedule_p)

    def chosen(self, name: str) -> Floats:
        """A number selected by segment or origin, (segments, origins); NaN where none is."""
        values = np.full((len(self.ids), len(self.batch.origins)), np.nan)
        for row, choices in zip(values, self.choices, strict=True):
            if choices.selections:
                row[:] = [choices.one(name, origin) for origin in self.batch.origins]
        return values

    def add_by_origin(self, table: str, where: Bools, **columns: Any) -> None:
        keys = {"segment_id": self.ids[:, None], "origin": self.batch.origin_dates}
        self.out.add(table, where, **keys, **columns)

    def flag_once(
        self, row: int, check: str, severity: Severity, message: str, measure: str
    ) -> None:
        if (row, message, measure) not in self._said:
            self._said.add((row, message, measure))
            self.flag(row, check, severity, message, measure)

    def flag(
        self,
        where: Bools | int,
        check: str,
        severity: Severity,
        message: str,
        measure: str | None = None,
        method: str | None = None,
        amount: float | None = None,
    ) -> None:
        self.out.flag(self.ids[where], check, severity, message, measure, method, amount)
