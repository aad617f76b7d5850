import numpy as np
import pytest

from analytics.curve import fit_paces, read_pattern
from analytics.position import Position
from analytics.regrid import factor_ages
from tests.books import LAGS, KnownBook

YEARS = 12.0 * np.arange(1, 11)


def read(known, wanted, tail=1.0):
    ages = YEARS[: len(known)]
    return read_pattern(known[None], ages, fit_paces(known[None], ages, 12), wanted[None], tail)[0]


@pytest.mark.parametrize("mean", [8, 18, 40])
@pytest.mark.parametrize("lag", LAGS)
def test_a_lag_is_read_between_year_ends_and_before_the_first(lag, mean):
    book, months = KnownBook(lag), np.arange(1.0, 121)
    truth = book.share(mean, months)
    found = read(book.share(mean, YEARS), months)
    np.testing.assert_allclose(found[11::12], truth[11::12])
    np.testing.assert_allclose(found, truth, atol=0.006)
    np.testing.assert_allclose(found[11:], truth[11:], rtol=0.025)


def test_a_tail_runs_off_at_the_pace_of_the_last_year():
    book, later = KnownBook(), np.array([123.0, 150, 400])
    known = book.share(40, YEARS)
    found = read(known, later, 1 / known[-1])
    np.testing.assert_allclose(found, book.share(40, later), rtol=1e-4)


def test_a_pattern_that_falls_stays_between_its_neighbours():
    known = np.array([0.8, 1.15, 1.1, 1.0, 1.0])
    found = read(known, np.arange(61.0))
    assert (np.diff(found[:25]) > 0).all()
    assert (np.diff(found[24:49]) < 0).all()
    np.testing.assert_allclose(found[48:], 1)


def test_cells_seen_at_an_age_between_draw_the_curve_toward_them():
    """Nothing is ever paid in the first quarter of the second year."""
    cells = np.array([[[50, 50, 100]] * 18 + [[50, 50, np.nan]]])
    now = Position.of(cells, np.array([12.0, 15, 24]), np.array([12.0, 24]), 12)
    assert now.factors_to_ultimate(np.array([[2.0]]))[0, -1] == pytest.approx(2, rel=0.04)


@pytest.mark.parametrize(
    ("months", "origin_months", "expected"),
    [
        ([12, 24, 36, 39, 42], 12, [12, 24, 36]),
        ([3, 12, 15, 24, 27, 36, 39], 12, [12, 24, 36]),
        ([6, 18, 30, 36], 12, [6, 18, 30]),
        ([6, 12, 18, 24, 27], 12, [6, 12, 18, 24]),
        ([12, 24, 36], 3, None),
    ],
)
def test_factors_come_from_the_finest_whole_triangle(months, origin_months, expected):
    valuations, origins = np.array(months) - 1, np.arange(0, max(months), origin_months)
    ages = np.unique(valuations[:, None] - origins + 1)
    found = factor_ages(ages[ages > 0], valuations, origins, origin_months)
    assert (found if found is None else found.tolist()) == expected


def test_recoveries_are_read_between_ages_as_their_mirror_image_is():
    cells = np.array([[[17.0, np.nan, 65, 90], [18, np.nan, 66, np.nan], [15, 27, np.nan, np.nan]]])
    ages, grid, factors = np.array([12.0, 15, 24, 36]), np.array([12.0, 24, 36]), [[3.7, 1.4]]
    losses, recoveries = (
        Position.of(sign * cells, ages, grid, 12).factors_to_ultimate(np.array(factors))
        for sign in (1, -1)
    )
    np.testing.assert_allclose(recoveries, losses)
