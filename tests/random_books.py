"""Seeded synthetic books of single claims, and their valuation with no database."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from flows.settings.model import Settings
from flows.valuation.calibration.source import CalibrationSource
from flows.valuation.job import Job
from flows.valuation.value_batch import value_batch
from tests.books import month_end
from warehouse.records.batch import Batch, Segment

KINDS = ("noisy", "thin", "falling", "in-year")
FIRST_YEAR = 2016


def random_books(kind, count=8, seed=0, *, strengthening=1.0, claims=None, years=7):
    """Return a batch of books, and what each really had unpaid.

    A thin book has a few claims a year. A falling one has salvage. An in-year one is valued in
    March, with quarterly history. The latest case reserves are multiplied by `strengthening`.
    """
    rng, step = np.random.default_rng([seed, KINDS.index(kind)]), 3 if kind == "in-year" else 12
    months = 12 * years - 9 * (kind == "in-year")
    ages, ends = np.arange(step, months + 1, step), np.arange(step, months + 1, step)
    names = ("paid", "reported", "reported_count", "closed_count")
    cells = {name: np.full((count, years, len(ages)), np.nan) for name in names}
    claims, unpaid = claims or (3 if kind == "thin" else 60), np.zeros(count)
    for row in range(count):
        lag = rng.uniform(6, 30)
        for year in range(years):
            number = rng.poisson(claims)
            occurs, sizes = 12 * rng.random(number), rng.lognormal(10, 1.2, number).round()
            opens = occurs + rng.exponential(lag / 4, number)
            closes = opens + rng.gamma(2, lag / 2, number)
            salvage = (0.3 * sizes).round() * (kind == "falling")
            guesses = (sizes * rng.lognormal(-0.2, 0.4, number)).round()
            for place, age in enumerate(ages[ages <= months - 12 * year]):
                is_open, is_closed = (opens <= age) & (closes > age), closes <= age
                paid = sizes @ is_closed - salvage @ (closes + 9 <= age)
                case = guesses @ is_open * (strengthening if 12 * year + age == months else 1)
                values = paid, paid + case, (opens <= age).sum(), is_closed.sum()
                for name, value in zip(names, values, strict=True):
                    cells[name][row, year, place] = value
            unpaid[row] += (sizes - salvage) @ (occurs <= age) - paid
    premium = np.full((count, years), claims * 65_000.0)
    premium[1::2] = np.nan
    batch = Batch(
        tuple(Segment(row + 1, "own", str(row), kind, False) for row in range(count)),
        tuple(date(FIRST_YEAR + year, 1, 1) for year in range(years)),
        12,
        ages,
        tuple(month_end(12 * FIRST_YEAR + end - 1) for end in ends),
        cells,
        premium,
        premium * np.nan,
    )
    return batch, unpaid


def with_cells(batch, **triangles):
    return replace(batch, triangles=batch.triangles | triangles)


def valued(batch, **settings):
    """Return the result tables of a batch, by name."""
    given = Settings.model_validate(
        {"simulation": {"draws": 1000}, "methods": {"look_back": 0}} | settings
    )
    results = value_batch(Job(batch, given, CalibrationSource(given).calibrations(batch)))
    return {name: pl.DataFrame(table) for name, table in results.take_tables().items()}
