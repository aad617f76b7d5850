import numpy as np
import pytest
from scipy import stats

from analytics import autoregression, industry
from tests.support import table

YEARS = table("other_liability_error_ratios")
MU, SIGMA = YEARS["mu"], YEARS["sigma"]
PRINTED = autoregression.AR2(1.33, -0.66, 0.09)
LEVELS = np.array([0.5, 0.8, 0.95, 0.99, 0.999])


def test_link_matches_table_1():
    link = industry.fit_link(MU, SIGMA)
    assert (link.intercept, link.slope) == pytest.approx((0.2078, 0.5767), abs=5e-5)


def test_ar2_fits_match_an_independent_calculation():
    plain, exact = autoregression.least_squares(MU), autoregression.exact_likelihood(MU)
    assert (plain.ar1, plain.ar2) == pytest.approx((1.3165, -0.6491), abs=5e-5)
    assert plain.residual_sd == pytest.approx(0.091, abs=5e-4)
    assert (exact.ar1, exact.ar2) == pytest.approx((1.2911, -0.6285), abs=5e-5)


def test_direct_model_matches_section_3_4():
    assert autoregression.regress_on_lags(MU, (4, 5)).coefficients == pytest.approx(
        [0.074, -0.325], abs=5e-4
    )


def test_four_steps_of_the_printed_model():
    assert PRINTED.forecast(0, 1, 4)[0][-1] == pytest.approx(0.0622, abs=5e-5)
    assert PRINTED.forecast(1, 0, 4)[0][-1] == pytest.approx(-0.3940, abs=5e-5)
    assert PRINTED.forecast(0, 0, 4)[1][-1] == pytest.approx(0.1878, abs=5e-5)


def cone_for_2007():
    means, sds = PRINTED.forecast(MU[-2], MU[-1], 4)
    return (
        means[-1],
        sds[-1],
        industry.cone(means[-1], sds[-1], industry.fit_link(MU, SIGMA), LEVELS),
    )


def test_the_2007_ratio_matches_section_3_5_recomputed():
    cone = cone_for_2007()[2]
    assert cone.industry_ratio[:3] == pytest.approx([1.012, 1.208, 1.447], abs=1e-3)
    mu = 0.0622 * -0.067 - 0.3940 * 0.018 + 2.3263 * 0.1878  # at 99% this gives 1.696
    assert cone.industry_ratio[3] == pytest.approx(
        np.exp(mu + (0.2078 + 0.5767 * mu) ** 2 / 2), abs=5e-4
    )
    assert cone.industry_ratio[4] == pytest.approx(2.04, abs=5e-3)
    assert cone.mean_ratio == pytest.approx(1.054, abs=1e-3)


def test_one_companys_ratio_matches_simulation():
    (mean, sd, cone), rng = cone_for_2007(), np.random.default_rng(8)
    mu = rng.normal(mean, sd, 2_000_000)
    ratios = rng.lognormal(mu, 0.2078 + 0.5767 * np.abs(mu))
    assert cone.company_ratio == pytest.approx(np.quantile(ratios, LEVELS), rel=0.015)


def test_hindcast_matches_table_3():
    printed = [58, 47, 18, 9, 11, 10, 22, 26, 47, 61, 77, 80, 62, 54, 42]
    assert 100 * industry.hindcast(MU, PRINTED, 4)[1][-15:] == pytest.approx(printed, abs=2)


def test_a_year_is_fitted_as_scipy_fits_it():
    ratios = np.random.default_rng(9).lognormal(0.1, 0.3, 40)
    sigma, _, median = stats.lognorm.fit(ratios, floc=0)
    fit = industry.fit_year(ratios)
    assert (fit.mu, fit.sigma) == pytest.approx((np.log(median), sigma))
    assert fit.ks_p_value == pytest.approx(
        stats.kstest(ratios, stats.lognorm(sigma, 0, median).cdf).pvalue
    )


@pytest.mark.parametrize("fit", [autoregression.least_squares, autoregression.exact_likelihood])
def test_a_constant_is_recovered(fit):
    series = [0.0, 0.0]
    for shock in np.random.default_rng(10).normal(0, 0.05, 4000):
        series.append(-0.1 + 0.9 * series[-1] - 0.3 * series[-2] + shock)
    model = fit(np.array(series), constant=True)
    assert (model.constant, model.ar1, model.ar2) == pytest.approx((-0.1, 0.9, -0.3), abs=0.03)


def test_an_explosive_series_is_not_stationary():
    assert not autoregression.least_squares(1.2 ** np.arange(12)).is_stationary
    assert PRINTED.is_stationary
