import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analytics.arrays import increments
from analytics.averages import named_average
from analytics.factors import Links, chain_ladder, volume_factors
from analytics.regrid import at_ages, even_ages
from analytics.tail_curves import curve_tail
from analytics.tails import booked_tail, tail_draws
from tests.support import ragged


def factor(name, *origins, window=5, drop=1, kept=None):
    return named_average(name, Links.of(ragged(*origins)), window, drop, kept).factors[0, 0]


def from_ratios(*ratios):
    return [[100, None if ratio is None else 100 * ratio] for ratio in ratios]


def test_a_true_zero_counts_in_the_volume_average():
    assert factor("volume", [0, 50], [100, 150]) == 2.0


def test_a_ratio_from_zero_is_left_out_of_simple_averages():
    assert factor("simple", [0, 50], [100, 150]) == 1.5
    assert np.isnan(factor("simple", [0, 50]))


def test_a_missing_early_cell_gives_no_increment():
    np.testing.assert_array_equal(increments(ragged([None, 80, 100]))[0, 0], [np.nan, np.nan, 20])


@pytest.mark.parametrize(
    ("ratios", "expected"),
    [
        ((1, 1, 1, 1, 1), 1),
        ((1, 1, 1, 1.3, 1.3), 1.1),
        ((9, 0.1, 1, 2, 3, 4, 8), 3),  # the window comes first, so 9 and 0.1 are never seen
        ((1, 2, None, 3, 4, 8), 3),  # a gap is not the highest
        ((1, 2, 3, 10), 4),  # too few: the plain average
    ],
)
def test_three_of_five(ratios, expected):
    assert factor("high_low", *from_ratios(*ratios)) == pytest.approx(expected)


def test_too_few_ratios_are_not_corrected():
    assert factor("high_low_corrected", *from_ratios(1, 2, 3, 10)) == 4


def test_an_excluded_ratio_is_not_replaced_by_an_older_one():
    kept = np.array([True, True, True, False])[None, :, None]
    assert factor("simple_3", *from_ratios(9, 1, 2, 7), kept=kept) == 1.5


def test_the_latest_volume_window_keeps_a_pair_from_zero():
    assert factor("volume_2", [10, 90], [0, 50], [100, 150]) == 2.0


@given(st.lists(st.integers(1, 9), min_size=1, max_size=14), st.integers(3, 9), st.integers(0, 4))
def test_high_low_matches_sorting_by_hand(ratios, window, drop):
    drop = min(drop, (window - 1) // 2)
    recent = sorted(ratios[-window:])
    expected = np.mean(recent[drop : window - drop] if len(recent) == window else recent)
    found = factor("high_low", *from_ratios(*ratios), window=window, drop=drop)
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(
    ("origins", "expected"),
    [
        (([10, 20], [10, 30], [20, 50], [40]), [20, 30, 50, 100]),  # more origins than ages
        (([10, 20, 30, 33], [20, 40, 60]), [33, 66]),  # more ages than origins
        (([None, 20, 30], [10, 20], [5]), [30, 30, 15]),  # no upper-left history
        (([10, 20, 30],), [30]),  # one origin
        (([None, 20], [10]), [20, np.nan]),  # one diagonal
        (([100, 90, 81], [200, 180], [10]), [81, 162, 8.1]),  # negative increments
        (([0, 0, 0], [10, 20], [5]), [0, 20, 10]),  # a book younger than its grid
    ],
)
def test_chain_ladder_on_awkward_shapes(origins, expected):
    cells = ragged(*origins)
    np.testing.assert_allclose(chain_ladder(cells, volume_factors(cells))[0], expected)


def test_booked_tail_uses_the_oldest_origin_with_losses():
    paid, booked = ragged([0, 0, 0], [10, 40], [5]), ragged([0, 0, 0], [45, 50], [60])
    assert booked_tail(paid, booked) == [1.25]


def test_exponential_tail_continues_an_exact_curve():
    factors = 1 + 0.5 ** np.arange(1, 5.0)
    expected = np.prod([1 + 0.5**link for link in range(5, 80)])
    assert curve_tail("exponential", factors[None], 12.0 * np.arange(1, 6)).tail == pytest.approx(
        expected
    )
    assert np.isnan(curve_tail("exponential", factors[None, ::-1], 12.0 * np.arange(1, 6)).tail)


def test_tail_draws_have_the_stated_moments():
    draws = tail_draws(1.05, 0.4, 200_000, np.random.default_rng(1))
    assert (draws.mean(), draws.std()) == pytest.approx((1.05, 0.02), abs=2e-4)


def test_year_ends_and_one_quarter_end_are_read_at_the_quarter_ends_ages():
    ages, valuations = np.array([3, 12, 15, 24, 27]), np.array([11, 23, 26])
    wanted = even_ages(ages, valuations, 0, 12)
    cells = ragged([None, 160, None, 280, 300], [None, 80, 100], [7])
    expected = ragged([10, 190, 300], [5, 100], [7])
    np.testing.assert_allclose(at_ages(cells, ages, wanted, 12), expected)
