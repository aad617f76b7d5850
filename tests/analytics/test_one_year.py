"""From R's ChainLadder (MW2008), England's rerun (Taylor-Ashe) and prospicio (RAA)."""

import numpy as np
import pytest

from analytics.arrays import latest_age
from analytics.mack import mack
from analytics.one_year import merz_wuthrich, tail_releases
from tests.support import triangle

BY_ORIGIN = {
    "mw2008": [0, 566.17, 1486.56, 3923.10, 9722.86, 28442.62, 20954.29, 28119.32, 53320.82],
    "raa": [0, 206.22, 578.71, 396.17, 1304.82, 1669.86, 1188.01, 4692.19, 4707.45, 23610.48],
}
BY_YEAR = {
    "mw2008": [81080.55, 52222.05, 38517.49, 29104.11, 10109.00, 3876.01, 1281.30, 399.46],
    "taylor_ashe": [
        *(1778967.66, 1177727.31, 885178.18, 607736.33, 428680.79),
        *(267503.30, 128556.76, 96764.26, 49055.43),
    ],
    "raa": [25181.95, 7330.75, 4979.42, 2463.39, 1918.74, 1106.48, 493.26, 430.65, 163.74],
}


def releases(cells, step=12):
    fit, grid = mack(cells), step * (np.arange(cells.shape[2]) + 1.0)
    parts = fit.factors, fit.sigma_squared, fit.volumes, fit.ultimates, grid[latest_age(cells)]
    return merz_wuthrich(*(each[0] for each in parts), grid)


@pytest.mark.parametrize("name", BY_YEAR)
def test_each_future_year_matches_the_published_errors(name):
    assert np.sqrt(releases(triangle(name)).total) == pytest.approx(BY_YEAR[name], abs=0.006)


@pytest.mark.parametrize("name", BY_ORIGIN)
def test_each_origin_matches_the_published_errors(name):
    errors = np.sqrt(releases(triangle(name)).by_origin[0])
    assert errors == pytest.approx(BY_ORIGIN[name], abs=0.006)


def test_a_year_on_a_quarterly_triangle_is_four_steps():
    steps = np.square(BY_YEAR["taylor_ashe"])
    years = [steps[:4].sum(), steps[4:8].sum(), steps[8]]
    assert releases(triangle("taylor_ashe"), step=3).total == pytest.approx(years, rel=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_the_years_add_up_to_macks_error_origin_by_origin(seed):
    cells = np.random.default_rng(seed).gamma(2, 50, (1, 9, 6)).cumsum(axis=2)
    cells[0][np.add.outer(np.arange(9), np.arange(6)) > 8] = np.nan
    found, fit = releases(cells), mack(cells)
    assert found.by_origin.sum(axis=0) == pytest.approx(fit.variances[0])
    assert found.total.sum() == pytest.approx(fit.total_variance[0])


def test_a_tail_shows_its_error_only_once_an_origin_reaches_it():
    found = tail_releases(np.array([3.0, 4.0]), np.array([0.0, 24.0]), 0.5)
    assert found.by_origin[0] == pytest.approx([9 * 0.75, 0])
    assert found.total[0] == pytest.approx(7**2 - 5.5**2)
    assert found.total.sum() == pytest.approx(49)
