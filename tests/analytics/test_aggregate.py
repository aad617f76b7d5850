import numpy as np
import pytest
from scipy import stats

from analytics.aggregate import Aggregate, Counts, compound, convolve, mixed
from analytics.arrays import CannotValue
from analytics.severity import Lognormal, ParetoTail, matched_lognormal

LEVELS = np.array([0.1, 0.5, 0.9, 0.995, 0.999])


@pytest.mark.parametrize("cv", [0.5, 5, 10])
def test_one_unlimited_claim_is_its_own_severity(cv):
    claim = matched_lognormal(1000, cv)
    law = stats.lognorm(claim.sigma, scale=np.exp(claim.mu))
    summary = compound(claim, Counts(1, 0)).summary(LEVELS)
    assert summary.percentiles == pytest.approx(law.ppf(LEVELS), abs=2.5)  # one bucket at the most
    tvar = 1000 * stats.norm.cdf(claim.sigma - stats.norm.ppf(LEVELS)) / (1 - LEVELS)
    assert summary.tvar == pytest.approx(tvar, rel=1e-3)


@pytest.mark.parametrize("counts", [Counts(0, 1e6), Counts(10**6, 0), Counts(400_000, 600_000)])
def test_a_million_claims_are_nearly_normal(counts):
    claim = matched_lognormal(20, 3, limit=500)
    total = compound(claim, counts)
    second = stats.lognorm(claim.sigma, scale=np.exp(claim.mu)).expect(
        lambda x: min(x, 500) ** 2, points=[500], ub=1e6
    )
    sd = np.sqrt(1e6 * second - counts.fixed * 400)
    assert (total.percentiles(LEVELS) - 2e7) / sd == pytest.approx(stats.norm.ppf(LEVELS), abs=0.02)


@pytest.mark.parametrize(
    ("contagion", "law"),
    [(0, stats.poisson(6)), (0.25, stats.nbinom(4, 0.4)), (-0.1, stats.binom(10, 0.6))],
)
def test_claims_of_one_size_reveal_the_count_distribution(contagion, law):
    always_one = Lognormal(mu=10, sigma=0.1, limit=1)
    total, numbers = compound(always_one, Counts(2, 6, contagion)), np.arange(15)
    assert total.cdf(numbers + 2.5) == pytest.approx(law.cdf(numbers), abs=1e-6)
    assert total.variance == pytest.approx(law.var())


def test_unpaid_claims_put_mass_at_zero():
    total = compound(matched_lognormal(10, 1, paid_share=0.4), Counts(3, 0))
    assert total.cdf(np.array(0.0)) == pytest.approx(0.6**3, abs=1e-6)


@pytest.mark.parametrize("b", [0.0005, 0.17, 1])
def test_mixing_a_certain_amount_gives_the_inverse_gamma(b):
    expected = stats.invgamma(2 + 1 / b, scale=100 * (1 + 1 / b)).ppf(LEVELS)
    assert mixed(Aggregate.certain(100.0), b).percentiles(LEVELS) == pytest.approx(
        expected, rel=5e-4
    )


def test_convolving_poisson_totals_adds_their_means():
    claim = matched_lognormal(10, 2)
    parts = convolve([compound(claim, Counts(0, mean)) for mean in (3, 50, 400)])
    assert parts.percentiles(LEVELS) == pytest.approx(
        compound(claim, Counts(0, 453)).percentiles(LEVELS), rel=1e-3
    )


def test_a_tail_that_no_grid_can_hold_is_refused():
    with pytest.raises(CannotValue, match="grid"):
        compound(matched_lognormal(10, 100), Counts(1, 0))


def test_a_mean_above_the_limit_is_refused():
    with pytest.raises(CannotValue, match="limit"):
        matched_lognormal(600, 2, limit=500)


def test_a_pareto_tail_matches_simulation():
    claim, rng = (
        matched_lognormal(10, 2, limit=2000, tail=ParetoTail(30, 1.4)),
        np.random.default_rng(16),
    )
    sizes = rng.lognormal(claim.mu, claim.sigma, (200_000, 20))
    sizes = np.minimum(np.where(sizes > 30, 30 * (1 + rng.pareto(1.4, sizes.shape)), sizes), 2000)
    assert sizes.mean() == pytest.approx(10, rel=0.01)
    found = compound(claim, Counts(20, 0)).cdf(np.quantile(sizes.sum(axis=1), LEVELS))
    assert found == pytest.approx(LEVELS, abs=0.003)
