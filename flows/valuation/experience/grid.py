"""Puts a batch on the ages that its factors are estimated at."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from analytics.arrays import Ints, floats
from analytics.position import Position
from analytics.regrid import along_own_pattern, bridged, even_ages, factor_ages
from warehouse.periods import month_number
from warehouse.records.batch import Batch


@dataclass(frozen=True)
class Gridded:
    batch: Batch  # its triangles may lack the latest cells, and whole origins
    positions: dict[str, Position]  # by measure: the latest cells, wherever they are
    interpolated: bool  # some cells of `batch` were never observed


def working_ages(
    ages: Sequence[int], valuations: Sequence[date], origins: Sequence[date], origin_months: int
) -> Ints:
    held, (dates, starts) = np.array(ages), _months(valuations, origins)
    grid = factor_ages(held, dates, starts, origin_months)
    return even_ages(held, dates, starts[0], origin_months) if grid is None else grid


def on_grid(batch: Batch) -> Gridded:
    ages, months, held = batch.ages, batch.origin_months, batch.triangles
    dates, starts = _months(batch.valuations, batch.origins)
    grid, triangles, interpolated = factor_ages(ages, dates, starts, months), held, False
    if grid is None:
        grid = even_ages(ages, dates, starts[0], months)
        longest = int(np.diff(dates).max())
        if interpolated := longest > np.diff(grid).min(initial=longest):
            triangles = {
                m: along_own_pattern(cells, ages, grid, longest) for m, cells in held.items()
            }
            held, ages = triangles, grid
        else:
            grid = ages
    elif len(grid) < len(ages):
        found = {measure: bridged(cells, ages, grid, months) for measure, cells in held.items()}
        triangles = {measure: cells for measure, (cells, _) in found.items()}
        interpolated = any(filled for _, filled in found.values())
    positions = {
        m: Position.of(cells, floats(ages), floats(grid), months) for m, cells in held.items()
    }
    return Gridded(replace(batch, ages=grid, triangles=triangles), positions, interpolated)


def _months(*dates: Sequence[date]) -> tuple[Ints, ...]:
    return tuple(np.array([month_number(day) for day in each]) for each in dates)
