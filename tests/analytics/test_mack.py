import numpy as np
import pytest

from analytics.arrays import latest
from analytics.mack import mack, with_tail
from tests.support import ragged, triangle


@pytest.mark.parametrize(
    ("name", "reserve", "by_mack", "log_linear"),
    [
        ("raa", 52_135.23, 26_909.01, 26_880.74),
        ("taylor_ashe", 18_680_855.61, 2_447_094.86, 2_441_364.13),
    ],
)
def test_totals_match_four_public_packages(name, reserve, by_mack, log_linear):
    cells = triangle(name)
    assert (mack(cells).ultimates - latest(cells)).sum() == pytest.approx(reserve, abs=0.005)
    assert np.sqrt(mack(cells).total_variance[0]) == pytest.approx(by_mack, abs=0.005)
    assert np.sqrt(mack(cells, "log_linear").total_variance[0]) == pytest.approx(
        log_linear, abs=0.005
    )


def test_errors_by_origin_match_macks_raa_example():
    expected = [0, 206, 623, 747, 1469, 2002, 2209, 5358, 6333, 24566]
    assert np.sqrt(mack(triangle("raa")).variances[0]) == pytest.approx(expected, abs=0.5)


def test_no_late_development_means_no_late_error():
    fit = mack(ragged([10, 20, 20, 20, 20], [10, 30, 30, 30], [10, 25, 25], [10, 25], [10]))
    # Only the first link varies: sigma squared is 5/3, on 10 with 40 behind the factor.
    assert fit.variances[0] == pytest.approx([0, 0, 0, 0, 5 / 3 * (10 + 100 / 40)])


def test_a_single_ratio_gives_no_error():
    assert np.isnan(mack(ragged([10, 20], [10])).total_variance[0])


def test_a_triangle_is_valued_the_same_alone_as_in_a_batch():
    batch = np.concatenate([triangle("raa"), triangle("raa") * 0, triangle("taylor_ashe")])
    assert mack(batch).total_variance[2] == mack(triangle("taylor_ashe")).total_variance[0]


def test_an_uncertain_tail_has_the_moments_of_a_product():
    rng = np.random.default_rng(4)
    product = rng.normal(100, 10, 10**6) * rng.normal(1.2, 0.08, 10**6)
    assert with_tail(100, 100, 1.2, 0.08**2) == pytest.approx(
        (product.mean(), product.var()), rel=0.005
    )
