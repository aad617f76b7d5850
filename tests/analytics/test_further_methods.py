import numpy as np
import pytest

from analytics.arrays import CannotValue, latest, latest_age
from analytics.clark import Growth, clark
from analytics.diagnostics import calendar_year_test, correlation_test, residuals
from analytics.factors import Links, volume_factors
from analytics.mack import mack
from analytics.munich import munich, pull
from analytics.odp_glm import odp_glm
from analytics.on_level import on_level_factors
from tests.support import table, triangle

AGES = 12.0 * np.arange(1, 11)
PREMIUM = table("taylor_ashe_premium")["premium"]


@pytest.mark.parametrize(
    ("name", "premium", "curve", "last", "expected"),
    [
        # prospicio 0.0.5
        ("taylor_ashe", None, "loglogistic", np.inf, (1.43553, 48.5033, 35_534_709, 6_758_031)),
        ("taylor_ashe", None, "weibull", np.inf, (1.29728, 48.8214, 21_170_405, 3_864_917)),
        ("taylor_ashe", PREMIUM, "loglogistic", np.inf, (1.44878, 47.9174, 36_089_176, 5_378_549)),
        ("taylor_ashe", PREMIUM, "loglogistic", 240, (1.44878, 47.9174, 29_655_388, 3_402_693)),
        ("taylor_ashe", PREMIUM, "weibull", np.inf, (1.30586, 48.6308, 22_187_943, 2_690_985)),
        # Clark's paper
        ("clark_2003", None, "loglogistic", 240, (1.434294, 48.6249, 28_987_633, 4_885_707)),
        ("clark_2003", PREMIUM, "loglogistic", 240, (1.447634, 48.0205, 29_707_484, 3_422_547)),
    ],
)
def test_clark_matches_the_published_fits(name, premium, curve, last, expected):
    fit = clark(triangle(name)[0], AGES, Growth(curve, 12), premium)
    found = fit.reserves(last)
    results = fit.omega, fit.theta, found.amounts.sum(), np.sqrt(found.total_variance)
    assert results == pytest.approx(expected, rel=3e-5)


def test_clark_recovers_a_curve_from_ragged_quarterly_cells_of_annual_origins():
    ages = np.array([3, 6, 12, 15, 24, 27, 36, 51.0])
    earned = np.minimum(ages, 12)
    shares = earned / 12 * (1 - np.exp(-(((ages - earned / 2) / 20) ** 1.3)))
    cells = np.outer([100, 120, 90, 150, 130], shares)
    cells[ages > np.array([51, 36, 27, 15, 3])[:, None]] = cells[0, :3] = cells[1, 3] = np.nan
    fit = clark(cells, ages, Growth("weibull", 12))
    assert (fit.omega, fit.theta) == pytest.approx((1.3, 20), rel=1e-5)
    ultimates = latest(cells[None])[0] + fit.reserves(np.inf, np.array([1, 1, 1, 1, 0.25])).amounts
    assert ultimates == pytest.approx([100, 120, 90, 150, 130 / 4], rel=1e-5)


def test_munich_matches_r_with_the_papers_last_sigma():
    cells = triangle("mcl_paid"), triangle("mcl_reported")
    sigmas = [np.append(mack(each).sigma_squared[:, :-1], 0.01)[None] for each in cells]
    pulls = pull(*cells, sigmas[0]), pull(*cells[::-1], sigmas[1])
    assert [each.correlation[0] for each in pulls] == pytest.approx([0.636021, 0.436187], abs=1e-6)
    values, factors = (tuple(map(each, cells)) for each in (latest, volume_factors))
    paid, reported = munich(values, latest_age(cells[0]), factors, pulls)
    assert (paid.sum(), reported.sum(), paid[0, -1]) == pytest.approx(
        (32_371.32, 32_687.57, 7_548.52), abs=0.006
    )


def test_the_odp_glm_matches_prospicio_and_r():
    _, variances, total, scale = odp_glm(triangle("taylor_ashe")[0])
    assert (scale, np.sqrt(total)) == pytest.approx((52_601.36, 2_945_646.23), abs=0.006)
    assert np.sqrt(variances[[0, 1, 9]]) == pytest.approx([0, 110_099.28, 1_980_090.72], abs=0.006)


def test_the_odp_glm_refuses_an_age_that_falls():
    with pytest.raises(CannotValue, match="less than zero"):
        odp_glm(triangle("mcl_reported")[0])


def test_macks_tests_match_his_paper_on_raa():
    ratios = Links.of(triangle("raa")).ratios
    years = calendar_year_test(ratios, np.add.outer(np.arange(10), np.arange(9)))
    assert np.ravel([years.statistic, years.mean, years.variance]) == pytest.approx(
        [14, 12.875, 3.978516]
    )
    assert np.ravel(years.limits) == pytest.approx([8.9656, 16.7844], abs=1e-4)
    ranks = correlation_test(ratios)
    assert np.ravel([ranks.statistic, ranks.variance]) == pytest.approx([0.06955782, 1 / 28])


def test_ratios_that_are_all_alike_have_no_residual_and_no_test():
    cells = np.outer([3.0, 7, 11, 13], [1, 1.7, 1.9, 1.9])[None]
    ratios = Links.of(cells).ratios
    assert np.isnan(residuals(cells)).all()
    assert np.isnan(correlation_test(ratios).variance)
    assert np.isnan(calendar_year_test(ratios, np.add.outer(np.arange(4), np.arange(3))).variance)


def test_the_parallelogram_matches_chainladder():
    years = np.arange(2010.0, 2016)
    changes = [(2010.5, 0.035), (2011, 0.05), (2012.5, 0.1), (2013.25, -0.01)]
    factors = on_level_factors(years, years + 1, [(*each, False) for each in changes], 1)
    assert factors == pytest.approx([1.178316, 1.120181, 1.075556, 1.004236, 0.999684, 1], abs=1e-6)


def test_a_change_to_policies_in_force_is_a_vertical_line():
    """The year's halves earn 1/8 and 3/8 of the premium written after its first day."""
    start = np.array([2020.0])
    factor = on_level_factors(start, start + 1, [(2020, 0.2, False), (2020.5, 0.1, True)], 1)
    assert factor == pytest.approx(1.2 * 1.1 / (0.5 + 0.2 / 8 + 1.1 * (0.5 + 0.2 * 3 / 8)))


def test_one_late_payment_drives_clarks_scale_but_not_the_pooled_one():
    settled = 1000 * (1 - np.exp(-(AGES - 6) / 6)) * np.ones((10, 1))
    settled[0, -1] += 5
    settled[np.add.outer(np.arange(10), np.arange(10)) > 9] = np.nan
    fit = clark(settled, AGES, Growth("weibull", 12))
    assert fit.scale > 25 * fit.pooled_scale
    fit = clark(triangle("taylor_ashe")[0], AGES, Growth("weibull", 12))
    assert 0.5 < fit.scale / fit.pooled_scale < 2
