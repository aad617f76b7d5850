import numpy as np
import pytest
from scipy import stats

from analytics import margins
from analytics.discounting import Curve, value_later
from analytics.distributions import midpoints

# Taylor-Ashe at 3%, from England's rerun of England, Verrall and Wüthrich (2019).
FLOWS = np.array(
    [5226536, 4179394, 3131668, 2127272, 1561879, 1177744, 744287, 445521, 86555], dtype=float
)
LEFT = [17381602, 12598695, 8735034, 5818790, 3834408, 2364307, 1239956, 521786, 85285]
YEARS = np.arange(9.0)


def test_what_remains_after_each_year_matches_england():
    left = value_later(FLOWS, YEARS, YEARS + 1, Curve.flat(0.03), YEARS[:, None]).sum(axis=1)
    assert left == pytest.approx(LEFT, abs=2)


@pytest.mark.parametrize(
    ("rate", "decay", "margin"), [(0.06, 1, 811_153), (0.0475, 0.96, 603_898.56)]
)
def test_the_cost_of_capital_matches_england(rate, decay, margin):
    capital = 4_826_390 * np.array(LEFT) / LEFT[0]
    found = margins.cost_of_capital(capital, 1.03 ** -(YEARS + 1), rate, decay, 0.5)
    assert found == pytest.approx(margin, abs=0.5)


def test_a_curve_has_level_forward_rates_between_its_terms():
    factors = Curve((1, 3), (0.02, 0.04)).factors(np.array([0, 0.5, 2, 3, 10]))
    assert factors == pytest.approx([1, 1.02**-0.5, (1.02 * 1.04**3) ** -0.5, 1.04**-3, 1.04**-10])


def test_the_measures_of_an_exponential_have_their_closed_forms():
    sample = stats.expon.ppf(midpoints(count := 200_000))
    assert margins.value_at_risk(count, 0.75) @ sample == pytest.approx(np.log(4), rel=1e-4)
    assert margins.tail_value_at_risk(count, 0.4) @ sample == pytest.approx(1 - np.log(0.6), 1e-4)
    assert margins.proportional_hazards(count, 1.85) @ sample == pytest.approx(1.85, rel=2e-3)


def test_normal_parts_are_allocated_by_their_covariance_with_the_total():
    covariance = np.array([[9, 1.5, 0], [1.5, 4, 0], [0, 0, 1]])
    parts = np.random.default_rng(3).multivariate_normal([5, 6, 7], covariance, 100_000).T
    weights = [margins.value_at_risk(100_000, 0.995), margins.tail_value_at_risk(100_000, 0.75)]
    factors_to_ultimate = stats.norm.ppf(0.995), stats.norm.pdf(stats.norm.ppf(0.75)) / 0.25
    for shares, each, z in zip(
        margins.allocated(parts, weights), weights, factors_to_ultimate, strict=True
    ):
        assert shares == pytest.approx(z * covariance.sum(axis=1) / np.sqrt(17), abs=0.08)
        total = np.sort(parts.sum(axis=0))
        assert shares.sum() == pytest.approx(each @ total - total.mean())
