"""Puts a batch on the ages that its factors are estimated at."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from analytics.arrays import Floats, Ints, floats
from analytics.position import Position
from analytics.regrid import along_own_pattern, bridged, even_ages, factor_ages
from warehouse.periods import month_number
from warehouse.records.batch import Batch


@dataclass(frozen=True)
class Gridded:
    batch: Batch  # its triangles may lack the latest cells, and whole origins
    positions: dict[str, Position]  # by measure: the latest cells, wherever they are
    interpolated: bool  # some cells of `batch` were never observed
    has_one_age: bool


def working_ages(
    ages: Sequence[int], valuations: Sequence[date], origins: Sequence[date], origin_months: int
) -> Ints:
    held, (dates, starts) = np.array(ages), _months(valuations, origins)
    grid = factor_ages(held, dates, starts, origin_months)
    grid = even_ages(held, dates, starts[0], origin_months) if grid is None else grid
    return grid if len(grid) > 1 else np.append(grid, grid[-1] + origin_months)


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
    if has_one_age := len(grid) < 2:  # an empty age follows, so that factors can be typed in
        grid = np.append(grid, grid[-1] + months)
        triangles = {m: _with_an_empty_age(cells) for m, cells in triangles.items()}
        if ages[-1] < grid[-1]:
            ages, held = (
                np.append(ages, grid[-1]),
                {m: _with_an_empty_age(c) for m, c in held.items()},
            )
    positions = {
        m: Position.of(cells, floats(ages), floats(grid), months) for m, cells in held.items()
    }
    return Gridded(
        replace(batch, ages=grid, triangles=triangles), positions, interpolated, has_one_age
    )


def _with_an_empty_age(cells: Floats) -> Floats:
    return np.concatenate([cells, np.full((*cells.shape[:2], 1), np.nan)], axis=2)


def _months(*dates: Sequence[date]) -> tuple[Ints, ...]:
    return tuple(np.array([month_number(day) for day in each]) for each in dates)
