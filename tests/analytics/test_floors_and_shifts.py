"""Floors on a distribution of reserves, and steps in a diagnostic triangle."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from analytics.floors import adding_up, least_reserves, no_wider_than_its_parts, with_mean
from analytics.shifts import HALF_WEIGHT_CLAIMS, PERSISTENCE, ShiftRegression, _natural_splines
from tests.support import ragged

SEEDS = st.integers(0, 10_000)


def test_only_falls_in_paid_losses_and_negative_case_reserves_allow_a_negative_reserve():
    assert least_reserves(ragged([10, 20, 20], [5, 9]), np.array([[0.0, 3]])) == [0]
    assert least_reserves(ragged([10, None, 8], [5, 9]), np.array([[0.0, -1]])) == [-30]


@given(SEEDS, st.floats(0, 5))
def test_draws_are_moved_to_their_mean_and_none_goes_below_the_floor(seed, mean):
    draws = np.random.default_rng(seed).standard_t(3, 200)
    moved = with_mean(draws, np.array(mean), np.array(0.0))
    assert moved.mean() == pytest.approx(mean, abs=1e-9) and moved.min() >= 0
    shifts = (moved - draws)[moved > 1e-9]
    assert np.allclose(shifts, shifts[:1])


@given(SEEDS)
def test_parts_raised_to_their_floors_keep_their_sum(seed):
    means = np.random.default_rng(seed).normal(2, 2, 12)
    raised = adding_up(means, np.zeros(12))
    assert raised.min() >= 0 and raised.sum() == pytest.approx(max(means.sum(), 0))


@given(SEEDS)
def test_a_total_is_made_no_wider_than_its_parts_with_every_mean_kept(seed):
    rng = np.random.default_rng(seed)
    whole, parts = rng.normal(30, 9, 500), rng.gamma(25, 0.4, (3, 500))
    total, each = no_wider_than_its_parts(whole, parts, np.zeros(3))
    assert total.std() <= each.std(axis=1).sum() * (1 + 1e-9)
    assert (total.mean(), *each.mean(axis=1)) == pytest.approx((whole.mean(), *parts.mean(axis=1)))


@given(SEEDS, st.floats(0, 0.5))
def test_a_steps_strength_is_its_t_statistic_under_generalised_least_squares(seed, size):
    rng = np.random.default_rng(seed)
    origin, age = np.indices((8, 8))
    months, seen = 12 * (origin + age), (origin + age < 8) & ((origin != 2) | (age != 3))
    claims = rng.integers(20, 900, seen.shape).astype(float)
    logs = 0.2 * age + 0.004 * months + size * (months >= 72) + rng.normal(0, 0.1, seen.shape)
    sds, ages, origins = np.sqrt(1 + HALF_WEIGHT_CLAIMS / claims)[seen], age[seen], origin[seen]
    correlation = (origins[:, None] == origins) * PERSISTENCE ** np.abs(ages[:, None] - ages)
    precision, statistics = np.linalg.inv(np.outer(sds, sds) * correlation), []
    for start in (60, 72, 84):
        design = np.column_stack([np.eye(8)[ages], months[seen], months[seen] >= start])
        covariance = np.linalg.inv(design.T @ precision @ design)
        fitted = covariance @ design.T @ precision @ logs[seen]
        errors = logs[seen] - design @ fitted
        variance = errors @ precision @ errors / (seen.sum() - 10) * covariance[-1, -1]
        statistics.append(abs(fitted[-1]) / np.sqrt(variance))
    table = np.where(seen, np.exp(logs), np.nan), claims, months, 12.0 * age
    # The last column is for cells between the grid's ages, of which there are none here.
    padded = (np.pad(each, ((0, 0), (0, 1))) for each in table)
    found = ShiftRegression(*padded).strongest.strength
    assert found == pytest.approx(max(statistics), rel=1e-6)


@pytest.mark.parametrize("knots", [[12, 24], [3, 12, 24], [6, 12, 24, 36, 60, 72]])
def test_the_splines_of_the_ages_are_scipys(knots):
    ages = np.linspace(knots[0], knots[-1], 23)
    expected = CubicSpline(knots, np.eye(len(knots)), bc_type="natural")(ages)
    assert _natural_splines(np.array(knots, float), ages) == pytest.approx(expected, abs=1e-12)
