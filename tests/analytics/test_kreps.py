import numpy as np
import pytest

from analytics import kreps
from analytics.arrays import latest, latest_age
from analytics.factors import Links
from tests.support import triangle

HOMEOWNERS = triangle("homeowners_paid")


def reserves(model, draws=1_000_000):
    fit = kreps.fit(Links.of(HOMEOWNERS), model, lone_sigma=0.001)
    ages, rng = latest_age(HOMEOWNERS)[0], np.random.default_rng(5)
    return latest(HOMEOWNERS)[0] @ (
        kreps.simulate(fit.mu[0], fit.sigma[0], ages, model, draws, rng) - 1
    )


def test_estimates_match_appendix_b():
    fit = kreps.fit(Links.of(HOMEOWNERS), kreps.Model(), lone_sigma=0.001)
    mu = [0.27641, 0.04116, 0.02484, 0.01307, 0.00904, 0.00509, 0.00287, 0.00210, 0.00115]
    sigma = [0.03091, 0.00456, 0.00180, 0.00299, 0.00093, 0.00052, 0.00018, 0.00044, 0.00100]
    assert fit.mu[0] == pytest.approx(mu, abs=5e-6)
    assert fit.sigma[0] == pytest.approx(sigma, abs=5e-6)


def test_exact_z_is_a_scaled_t():
    assert kreps.exact_z(kreps.Model(), np.array([0.95, 0.999])) == pytest.approx(
        [3.3282, 14.4455], abs=5e-5
    )


@pytest.mark.parametrize(
    ("size", "printed"),
    [
        (3, [2.752, 12.62, 63.71, 639.3]),
        (5, [1.384, 3.327, 6.422, 14.47]),
        (8, [1.109, 2.380, 3.850, 6.392]),
        (20, [0.931, 1.873, 2.757, 3.897]),
    ],
)
def test_exact_z_agrees_with_the_simulated_table_1(size, printed):
    found = kreps.exact_z(kreps.Model(size=size), np.array([0.8, 0.95, 0.99, 0.999]))
    assert found == pytest.approx(printed, rel=0.005)


@pytest.mark.parametrize(
    ("model", "variance"),
    [
        (kreps.Model("approximate"), 1 + 3 / 10),  # equation 2.22
        (kreps.Model("approximate_log"), 1 / 5 + np.exp(1 / 5)),  # 2.24
        (kreps.Model("exact", size=12, theta=1), 13 / 9),  # 2.48
    ],
)
def test_deviates_have_the_papers_variances(model, variance):
    assert kreps.deviates(model, (1, 10**6), np.random.default_rng(6)).var() == pytest.approx(
        variance, rel=0.01
    )


@pytest.mark.parametrize(
    ("form", "percentiles", "exceeding", "moments"),
    [
        ("normal", [9378, 10530, 11098, 11769], 0.0139, (9956, 686)),
        ("approximate", [9323, 10586, 11258, 12172], 0.0281, (9960, 782)),
        ("exact", [8890, 11051, 12453, 16015], 0.1278, None),
    ],
)
def test_reserves_match_table_2(form, percentiles, exceeding, moments):
    draws = reserves(kreps.Model(form)) / 1000
    assert np.quantile(draws, [0.2, 0.8, 0.95]) == pytest.approx(percentiles[:3], rel=0.005)
    assert np.quantile(draws, 0.995) == pytest.approx(percentiles[3], rel=0.01)
    error = np.sqrt(2 * exceeding * (1 - exceeding) / len(draws))  # the paper simulated too
    assert (draws > 11_500).mean() == pytest.approx(exceeding, abs=3 * error)
    if moments:
        assert (draws.mean(), draws.std()) == pytest.approx(moments, rel=0.005)


def test_the_exact_form_has_moments_only_under_a_cap_or_on_normal_data():
    assert kreps.finite_moments(kreps.Model(), 0.03) == 0
    assert kreps.finite_moments(kreps.Model(cap=2), 0.03) == 2
    assert kreps.finite_moments(kreps.Model(logs=False), 0.03) == 2
    assert kreps.finite_moments(kreps.Model(logs=False, size=4), 0.03) == 1


def test_the_cap_is_a_multiple_of_the_median():
    rng, model = np.random.default_rng(7), kreps.Model(cap=2)
    draws = kreps.simulate(np.log([3.0]), np.array([0.5]), np.array([0]), model, 10_000, rng)
    assert draws.max() == pytest.approx(6)


def test_normal_factors_have_the_simple_averages_mean():
    ratios = HOMEOWNERS[0, :, 1:] / HOMEOWNERS[0, :, :-1]
    factors = [column[~np.isnan(column)][-5:].mean() for column in ratios.T]
    expected = sum(
        paid * (np.prod(factors[9 - at :]) - 1) for at, paid in enumerate(latest(HOMEOWNERS)[0])
    )
    assert reserves(kreps.Model("normal", logs=False), 200_000).mean() == pytest.approx(
        expected, rel=0.001
    )
