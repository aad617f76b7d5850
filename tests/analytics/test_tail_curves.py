"""The tails are chainladder 0.10.1's; Mack's tail errors are those of R's ChainLadder."""

import numpy as np
import pytest

from analytics.factors import Links, simple_average, volume_factors
from analytics.mack import mack, tail_errors, with_tail_step
from analytics.tail_curves import Doubt, bondy_tail, curve_tail, generalised_bondy_tail
from tests.support import triangle

AGES = 12.0 * np.arange(1, 11)


@pytest.mark.parametrize(
    ("name", "curve", "expected"),
    [
        ("raa", "exponential", (1.009436, 0.898926, -0.632334)),
        ("raa", "inverse_power", (1.101482, 1.114102, -2.374005)),
        ("raa", "weibull", (1.011790, -0.846309, 1.089102)),
        ("taylor_ashe", "exponential", (1.029499, 0.838567, -0.526590)),
        ("taylor_ashe", "inverse_power", (1.292430, 1.106284, -2.039239)),
        ("taylor_ashe", "weibull", (1.036069, -0.975931, 1.060696)),
    ],
)
def test_each_curve_matches_chainladder_and_is_not_doubted(name, curve, expected):
    fit = curve_tail(curve, volume_factors(triangle(name)), AGES)
    assert (*fit.tail, *fit.intercept, *fit.slope) == pytest.approx(expected, abs=6e-7)
    assert fit.doubt == Doubt.NONE


def test_the_inverse_power_follows_its_horizon_and_says_when_it_diverges():
    factors = volume_factors(triangle("taylor_ashe")).repeat(2, axis=0)
    tails = curve_tail("inverse_power", factors, AGES, np.array([10, 100])).tail
    assert tails == pytest.approx([1.157, 1.292], abs=5e-4)
    slow = 1 + 0.3 * (AGES[None, :-1] / 12) ** -0.8
    assert curve_tail("inverse_power", slow, AGES).doubt == Doubt.DIVERGES


def test_bondy_matches_chainladder_and_repeats_a_whole_year_of_quarters():
    assert bondy_tail(volume_factors(triangle("raa")), AGES).tail == pytest.approx(1.009217, 1e-6)
    assert bondy_tail(np.full((1, 9), 1.01), AGES / 4).tail == pytest.approx(1.01**4)
    fit = generalised_bondy_tail(simple_average(Links.of(triangle("tail_paid"))).factors, AGES)
    assert (*fit.slope, *fit.tail) == pytest.approx((0.624614, 1.027756), abs=1e-5)


@pytest.mark.parametrize("curve", ["exponential", "inverse_power", "weibull"])
@pytest.mark.parametrize("stray", [1e-6, 0.9])
def test_a_stray_factor_is_left_out(curve, stray):
    factors = np.repeat(1 + 0.5 ** np.arange(9.0)[None], 2, axis=0)
    factors[:, 7] = 1 + stray, np.nan
    fit = curve_tail(curve, factors, AGES)
    assert fit.tail[0] == fit.tail[1] > 1
    assert np.flatnonzero(fit.strays) == [7]


def test_a_curve_that_is_far_from_the_last_factors_is_doubted():
    recovering = np.array([[2, 1.4, 1.16, 1.064, 1.026, 1.01, 0.99, 0.97, 0.97]])
    assert curve_tail("exponential", recovering, AGES).doubt == Doubt.MISSES
    # By month, the first few factors set Bondy's curve, which ends while losses still grow by 4%.
    months = np.arange(1.0, 49)
    assert (
        generalised_bondy_tail((months[1:] / months[:-1])[None] ** 2, months).doubt == Doubt.MISSES
    )


def test_noise_seldom_passes_for_a_tail():
    factors = 1 + np.random.default_rng(5).normal(0, 0.004, (2000, 9))
    fit = curve_tail("exponential", factors, AGES)
    assert ((fit.tail > 1.01) & (fit.doubt == Doubt.NONE)).mean() < 0.01


def test_macks_tail_step_matches_r():
    fit = mack(triangle("mortgage"))
    _, total = with_tail_step(fit.ultimates.sum(), fit.total_variance, 1.05, 71, 0.02)
    assert np.sqrt(total) == pytest.approx(4_053_667.67, abs=0.01)
    _, each = with_tail_step(fit.ultimates[0], fit.variances[0], 1.05, 71, 0.02)
    assert np.sqrt(each[[0, 1, -1]]) == pytest.approx([106_544, 179_977, 2_293_437], abs=0.5)
    errors = tail_errors(mack(triangle("mortgage"), "log_linear"), np.array([1.05]))
    assert np.ravel(errors) == pytest.approx([55.45125, 0.020933], rel=3e-5)
