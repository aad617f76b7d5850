"""The settings as they apply to each segment of a batch."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from analytics.arrays import Bools, Floats, generator
from flows.settings.choices import Choices, T
from flows.settings.model import Settings
from warehouse.records.batch import Batch


@dataclass(frozen=True)
class BatchChoices:
    """Holds each segment's choices, in the order of the batch's rows."""

    settings: Settings
    origins: tuple[date, ...]
    by_row: tuple[Choices, ...]

    @classmethod
    def of(cls, batch: Batch, settings: Settings, valued: date | None = None) -> "BatchChoices":
        """Take the selections in force at the batch's own valuation, or else at `valued`."""
        valued = valued or batch.valuations[-1]
        own = tuple(Choices.of(settings, segment, valued) for segment in batch.segments)
        return cls(settings, batch.origins, own)

    def __getitem__(self, row: int) -> Choices:
        return self.by_row[row]

    def __iter__(self) -> Iterator[Choices]:
        return iter(self.by_row)

    def sections(
        self, kind: type[T], origin: date | None = None, measure: str | None = None
    ) -> list[T]:
        return [own.section(kind, origin, measure) for own in self]

    def numbers(self, name: str) -> Floats:
        """Return a number that is selected by origin, (segments, origins), or NaN if none is."""
        values = np.full((len(self.by_row), len(self.origins)), np.nan)
        for row, own in zip(values, self, strict=True):
            if own.selections:
                row[:] = [own.one(name, origin) for origin in self.origins]
        return values

    def wanting(self, method: str) -> Bools:
        return np.array([own.wants(method) for own in self])

    def rng(self, row: int, *purpose: str) -> np.random.Generator:
        """Return a segment's own stream, so that its draws do not depend on its neighbours."""
        return generator(self.settings.simulation.seed, *self[row].segment.key.names, *purpose)
