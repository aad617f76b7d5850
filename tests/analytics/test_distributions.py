import numpy as np
import pytest
from scipy import stats

from analytics.dependence import correlated
from analytics.distributions import lognormal_summary, midpoints, summarise
from analytics.scoring import crps, percentile_of

LEVELS = np.array([0.005, 0.5, 0.75, 0.995, 0.999])


def test_a_sample_is_summarised_as_numpy_does():
    draws = np.random.default_rng(13).lognormal(size=(3, 4000))
    summary = summarise(draws, LEVELS)
    np.testing.assert_allclose(summary.percentiles, np.quantile(draws, LEVELS, axis=1).T)
    np.testing.assert_allclose(summary.sd, draws.std(axis=1, ddof=1))
    np.testing.assert_allclose(summary.tvar[:, 2], np.sort(draws)[:, 3000:].mean(axis=1))


def test_tvar_takes_part_of_a_draw():
    assert summarise(np.arange(1.0, 11), np.array([0.75])).tvar == pytest.approx(
        (10 + 9 + 8 / 2) / 2.5
    )


def test_lognormal_summary_matches_scipy():
    law = stats.lognorm(0.4, scale=100)
    summary = lognormal_summary(law.mean(), law.var(), LEVELS)
    assert summary.percentiles == pytest.approx(law.ppf(LEVELS))
    assert summary.tvar == pytest.approx(
        [law.expect(lb=law.ppf(p), conditional=True) for p in LEVELS]
    )


def test_crps_matches_the_closed_form_for_a_normal():
    z = 0.7
    expected = 2 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi))
    assert crps(stats.norm(10, 2).ppf(midpoints(10_000)), 10 + 2 * z) == pytest.approx(
        expected, rel=1e-4
    )


def test_a_sure_and_right_forecast_is_at_the_median():
    assert percentile_of(np.zeros(100), 0.0) == 0.5


@pytest.mark.parametrize("correlation", [0, 0.4, 1])
def test_normal_lines_add_with_the_textbook_variance(correlation):
    unit = stats.norm.ppf(midpoints(100_000))
    total = correlated([3 * unit, 4 * unit], correlation, np.random.default_rng(14)).sum(axis=0)
    assert total.var() == pytest.approx(9 + 16 + 24 * correlation, rel=0.01)
