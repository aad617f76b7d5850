"""The workings of one batch while it is being valued, which every stage shares."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from analytics.arrays import Bools, Floats, Ints, generator, latest
from analytics.regrid import at_ages, even_ages
from flows.settings.model import Settings
from warehouse.periods import month_number
from warehouse.records.batch import Batch
from warehouse.records.results import Results, Severity


def working_ages(
    ages: Sequence[int], valuations: Sequence[date], first_origin: date, origin_months: int
) -> Ints:
    """The ages at which triangles on this grid are valued."""
    months = np.array([month_number(day) for day in valuations])
    return even_ages(np.array(ages), months, month_number(first_origin), origin_months)


def on_even_ages(batch: Batch) -> Batch:
    ages = working_ages(
        batch.ages.tolist(), batch.valuations, batch.origins[0], batch.origin_months
    )
    if np.array_equal(ages, batch.ages):
        return batch
    triangles = {
        measure: at_ages(cells, batch.ages, ages, batch.origin_months)
        for measure, cells in batch.triangles.items()
    }
    return replace(batch, ages=ages, triangles=triangles)


class Valuation:
    """Holds the data, each segment's settings, and the rows made so far."""

    def __init__(self, batch: Batch, settings: Settings) -> None:
        self.out = Results()
        self.settings = settings
        self.original = batch
        self.batch = batch = on_even_ages(batch)
        if batch is not self.original:
            message = (
                "The valuation dates do not form an even triangle, so it is read at "
                f"{len(batch.ages)} even ages from {batch.ages[0]} to {batch.ages[-1]} months. "
                "Cells off the dates held are interpolated, which understates volatility."
            )
            self.out.flag(batch.ids, "uneven_valuations", "warning", message)
        self.choices = [settings.for_segment(*segment.key) for segment in batch.segments]
        self.ids = batch.ids
        self.probabilities = np.array(settings.simulation.probabilities)
        self.current = {measure: latest(cells) for measure, cells in batch.triangles.items()}
        self._has_losses: dict[str, Bools] = {
            measure: np.asarray((np.abs(cells) > 0).any(axis=(1, 2)))
            for measure, cells in batch.triangles.items()
        }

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
