import numpy as np
import pytest
from scipy import stats

from analytics import layers, pareto
from analytics.arrays import CannotValue


def large(amounts, threshold=1.0, limit=np.inf):
    return pareto.LargeClaims.above(threshold, amounts, np.broadcast_to(limit, amounts.shape))


@pytest.mark.parametrize(
    ("threshold", "limit", "claims", "q"),
    [(10, np.inf, 109, 1.614372), (5, np.inf, 254, 1.414260), (10, 50, 109, 1.615190)],
)
def test_danish_fire_claims(public, threshold, limit, claims, q):
    losses = np.genfromtxt(public / "danish_fire.csv", delimiter=",", skip_header=1, usecols=1)
    fit = pareto.fit(large(losses, threshold, limit))
    assert (fit.claims, fit.q) == (claims, pytest.approx(q, abs=5e-7))


def test_a_censored_claim_adds_its_log_but_not_its_count():
    assert pareto.fit(large(np.exp([1.0, 2, 9]), limit=np.exp(3))).q == pytest.approx(2 / 6)
    with pytest.raises(CannotValue):
        pareto.fit(large(np.array([5.0, 6]), limit=4))


@pytest.mark.parametrize(
    ("q", "threshold", "limit", "severity"),
    [
        (1.7172, 25_000, 50_000, 38_655),
        (1.7172, 25_000, 500_000, 55_791),
        (1.2805, 100_000, 500_000, 229_517),
    ],
)
def test_limited_severity_matches_appendix_c(q, threshold, limit, severity):
    assert pareto.limited_severity(q, threshold, limit) == pytest.approx(severity, abs=0.5)


def test_severity_at_and_below_q_of_one():
    assert pareto.limited_severity(np.array([1, 0.5]), 1, 4) == pytest.approx([1 + np.log(4), 3])
    assert list(pareto.limited_severity(np.array([0.9, 1, 2]), 1, np.inf)) == [np.inf, np.inf, 2]


def test_claims_needed_matches_appendix_d():
    assert pareto.claims_needed(0.05, 0.9) == pytest.approx(1164.6, abs=0.05)
    assert pareto.claims_needed(0.1, 0.9) == pytest.approx(312.3, abs=0.05)
    found = [
        5 * round(pareto.claims_needed(tolerance, 0.95) / 5)
        for tolerance in (0.05, 0.1, 0.15, 0.25, 0.5)
    ]
    assert found == [1655, 445, 210, 85, 30]


def test_the_interval_agrees_with_appendix_d():
    z = np.array([-1.644854, 1.644854])
    papers = (z + np.sqrt(4 * 300 - 1)) ** 2 / 4 * 1.5 / 300
    assert pareto.ParetoFit(1.5, 300, 0).quantiles(np.array([0.05, 0.95])) == pytest.approx(
        papers, rel=1e-3
    )


@pytest.mark.parametrize(
    ("q", "error", "width", "share", "dollars"),
    [
        (1, 0.1, 400_000, 0.0763, 12_284),
        (1.5, 0.1, 400_000, 0.0973, 10_756),
        (1, 0.5, 1_900_000, 0.482, None),
    ],
)
def test_sensitivity_matches_the_paper_with_its_48_6_corrected(q, error, width, share, dollars):
    right, wrong = pareto.layer_severity(q * np.array([1, 1 + error]), 100_000, width)
    assert 1 - wrong / right == pytest.approx(share, abs=5e-5 if dollars else 5e-4)
    assert dollars is None or right - wrong == pytest.approx(dollars, abs=0.5)


@pytest.mark.parametrize(("claims", "limit"), [(8, np.inf), (200, np.inf), (30, 5), (200, 1.5)])
def test_the_interval_covers_the_true_q_at_its_stated_rate(claims, limit):
    samples = 1 + np.random.default_rng(17).pareto(1.3, (4000, claims))
    limits = np.array(
        [pareto.fit(large(each, limit=limit)).quantiles(np.array([0.05, 0.95])) for each in samples]
    )
    assert ((limits[:, 0] < 1.3) & (limits[:, 1] > 1.3)).mean() == pytest.approx(0.9, abs=0.015)


@pytest.mark.parametrize("limit", [np.inf, 4])
def test_the_fit_tests_reject_true_paretos_at_their_stated_rate(limit):
    samples = [
        large(each, limit=limit) for each in 1 + np.random.default_rng(18).pareto(1.3, (800, 150))
    ]
    assert np.mean([pareto.goodness_of_fit(each) < 0.1 for each in samples]) == pytest.approx(
        0.1, abs=0.035
    )
    assert np.mean([pareto.drift_p_value(each, 2) < 0.1 for each in samples]) == pytest.approx(
        0.1, abs=0.035
    )


def test_the_fit_tests_reject_a_thin_tail():
    claims = large(1 + np.random.default_rng(19).exponential(3, 1000))
    assert max(pareto.goodness_of_fit(claims), pareto.drift_p_value(claims, 4)) < 1e-6


def test_two_parameter_fit_matches_scipy():
    excess = 30 * np.random.default_rng(20).pareto(2.5, 3000)
    q, _, scale = stats.lomax.fit(excess, floc=0)
    fit = pareto.fit_two_parameters(large(10 + excess, threshold=10))
    assert (fit.q, fit.b) == pytest.approx((q, scale - 10), rel=1e-3)
    assert fit.p_value < 1e-6


def test_actual_severity_leaves_out_policies_that_stop_short():
    claims = pareto.LargeClaims.above(1, np.array([3.0, 9, 20]), np.array([100.0, 5, 100]))
    assert pareto.actual_layer_severity(claims, 2, 8) == (1 + 8) / 2
    assert pareto.exceedance(claims, 10) == pytest.approx(2 / 3)


def test_trend_moves_frequency_by_its_qth_power():
    frequency = layers.Frequency(threshold=10, annual_claims=8, inflation=np.array([1.1]))
    assert frequency.above(20, 1.5) == pytest.approx(8 * (1.1 / 2) ** 1.5)


@pytest.mark.parametrize(("q", "width"), [(1.6, 30), (0.8, 30), (1.9, np.inf)])
def test_annual_loss_matches_a_simulation_with_uncertain_q(q, width):
    rng, years, levels = np.random.default_rng(21), 200_000, np.array([0.25, 0.5, 0.9, 0.99])
    qs = q * rng.gamma(60, 1 / 60, years)
    year = np.repeat(np.arange(years), rng.poisson(10, years))
    sizes = 10 * rng.random(len(year)) ** (-1 / qs[year])
    totals = np.bincount(year, np.clip(sizes - 20, 0, width), years)
    nodes = pareto.ParetoFit(q, 60, 0).quantiles(layers.Q_PROBABILITIES)
    loss = layers.annual_loss(layers.Frequency(10, 10, np.ones(1)), nodes, 20, width, levels)
    assert loss.percentiles == pytest.approx(np.quantile(totals, levels), rel=0.03)
    if np.isinf(width):
        assert np.isnan([loss.mean, *loss.tvar]).all()
    else:
        assert (loss.mean, loss.sd) == pytest.approx((totals.mean(), totals.std()), rel=0.01)
