import numpy as np
import pytest

from analytics.arrays import latest
from analytics.averages import named_average
from analytics.factors import Links, chain_ladder
from analytics.high_low import exact_bias, lognormal_bias, pareto_bias
from tests.support import triangle

PRODUCTS = triangle("products_paid")


def average(name):
    return named_average(name, Links.of(PRODUCTS), 5, 1)


def test_factors_match_wu_exhibit_4_on_its_printed_losses():
    trimmed, corrected = average("high_low"), average("high_low_corrected")
    assert trimmed.factors[0, :5] == pytest.approx(
        [5.1963, 2.3322, 1.7270, 1.2331, 1.2170], abs=5e-5
    )
    assert trimmed.bias[0, :5] == pytest.approx(
        [-0.1128, -0.0207, -0.0107, -0.0120, -0.0031], abs=5e-5
    )
    assert corrected.factors[0, :5] == pytest.approx(
        [5.8571, 2.3816, 1.7457, 1.2481, 1.2207], abs=5e-5
    )


def test_the_papers_own_digits_come_from_its_printed_ratios():
    ratios = np.array([3.625, 22, 11, 7.8, 7.5, 4.6, 5.0435, 5.9333, 4.6111])
    found = named_average(
        "high_low_corrected", Links(np.ones((1, 9, 1)), ratios[None, :, None]), 5, 1
    )
    assert (found.bias[0, 0], found.factors[0, 0]) == pytest.approx((-0.1133, 5.8598), abs=5e-5)


@pytest.mark.parametrize(
    ("name", "reserve"),
    [("simple_5", 353_297), ("high_low", 310_801), ("high_low_corrected", 341_067)],
)
def test_reserves_match_wu_exhibit_5_recomputed(name, reserve):
    ultimates = chain_ladder(PRODUCTS, average(name).factors, 1.0261)
    assert (ultimates - latest(PRODUCTS))[0, 5:].sum() == pytest.approx(reserve, abs=0.5)


def test_pareto_bias_matches_wu_appendix_a2():
    assert pareto_bias(np.array(3.0), 0.2) == pytest.approx(-0.401107, abs=5e-7)


def test_exact_bias_matches_the_order_statistics_integral():
    sigma = np.array([1.2, 0.9, 0.5, 0.1])
    exact = exact_bias(sigma, 5, 1)
    assert exact == pytest.approx([-0.318988, -0.194314, -0.064500, -0.002663], abs=5e-7)
    assert set(np.round(100 * exact / lognormal_bias(sigma, 0.2))) <= set(range(68, 74))


@pytest.mark.parametrize(("window", "drop"), [(8, 1), (7, 3), (40, 10)])
def test_exact_bias_matches_simulation_for_other_windows(window, drop):
    draws = np.sort(np.random.default_rng(2).lognormal(-0.18, 0.6, (100_000, window)))
    assert exact_bias(np.array(0.6), window, drop) == pytest.approx(
        draws[:, drop:-drop].mean() - 1, abs=0.003
    )


@pytest.mark.parametrize(("sigma", "ratio"), [(1.2, 0.908), (0.9, 0.938), (0.5, 0.976)])
def test_sample_sigmas_understate_the_bias_as_in_wu_exhibit_14(sigma, ratio):
    ratios = np.random.default_rng(3).lognormal(1, sigma, (1, 5, 400_000))
    estimated = named_average("high_low", Links(np.ones_like(ratios), ratios), 5, 1).bias
    assert estimated.mean() / lognormal_bias(np.array(sigma), 0.2) == pytest.approx(
        ratio, abs=0.003
    )
