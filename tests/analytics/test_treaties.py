"""Treaties on single claims and events, and what is learnt from large claims."""

import numpy as np
import pytest

from analytics.large_losses import Histories, claims_to_come, pareto_sizes, settlement
from analytics.treaties import NO_EVENT, Terms, in_order, recoveries


def recovered(programme, losses, expenses=None, events=None):
    """Return each treaty's recovery on each claim."""
    amounts = np.array([losses, expenses or [0] * len(losses)], dtype=float)[..., None]
    subject = np.ones((len(programme), 2, len(losses)), dtype=bool)
    events = np.array(events or [NO_EVENT] * len(losses))
    return recoveries(programme, amounts, subject, events, subject[0, 0]).sum(axis=(1, 3))


@pytest.mark.parametrize(
    ("expense", "expected"),
    [("excluded", [0, 300, 500]), ("included", [50, 460, 500]), ("pro_rata", [0, 360, 525])],
)
def test_each_treatment_of_expense_on_500_in_excess_of_500(expense, expected):
    layer = Terms("per_claim", 1, 500, 500, expense)
    assert recovered([layer], [450, 800, 2000], [100, 160, 100])[0] == pytest.approx(expected)


def test_the_order_of_a_share_and_a_layer_matters():
    share, layer = {"kind": "quota_share", "share": 0.5}, ("per_claim", 1, 300, 1000)
    first = recovered([Terms(**share), Terms(*layer, net_of=[0])], [1000])
    last = recovered([Terms(*layer), Terms(**share, net_of=[0])], [1000])
    assert (first.ravel().tolist(), last.ravel().tolist()) == ([500, 200], [700, 150])


def test_an_event_is_net_of_its_claims_own_cover_and_a_claim_of_no_event_is_left_out():
    programme = [Terms("per_claim", 1, 100), Terms("per_event", 0.9, 150, 1000, net_of=[0])]
    each, event = recovered(programme, [400, 80, 70, 900], events=[0, 0, 0, NO_EVENT])
    assert each.tolist() == [300, 0, 0, 800]
    assert event == pytest.approx(0.9 * 100 * np.array([100, 80, 70, 0]) / 250)


@pytest.mark.parametrize("seed", range(20))
def test_no_programme_cedes_less_than_nothing_or_more_than_a_claim(seed):
    rng = np.random.default_rng(seed)
    programme = [
        Terms(
            rng.choice(["quota_share", "per_claim", "per_event"]),
            rng.uniform(0.1, 1),
            *rng.uniform(1, 20, 2),
            rng.choice(["included", "excluded", "pro_rata"]),
            range(place),
        )
        for place in range(4)
    ]
    losses, expenses = rng.pareto(1.2, (2, 60)) * [[5], [1]]
    ceded = recovered(programme, list(losses), list(expenses), list(rng.integers(-1, 4, 60)))
    assert ceded.min() >= 0
    assert (ceded.sum(axis=0) <= (losses + expenses) * (1 + 1e-12)).all()


def test_a_share_is_of_what_the_earlier_treaties_leave():
    shares = np.array([0, 0.25, 0.5])[:, None, None] * np.ones((3, 2, 1))
    excess = np.zeros((3, 2, 1))
    excess[0, 0] = 20
    assert in_order(shares, np.array([[90.0], [10]]), excess).ravel().tolist() == [20, 20, 30]


def test_a_case_reserve_is_followed_through_the_years_that_it_stays_open():
    """Half settle each year for 1.5 times the reserve, and the rest have it raised by a tenth."""
    later = [[150, 15, 0, 0], [0, 0, 110, 0]] * 10
    states = np.array([state for each in later for state in ([0, 0, 100, 0], each)], dtype=float)
    histories = Histories(np.repeat(np.arange(20), 2), np.tile([0, 12], 20), states, 50)
    expected = 0.5 * 1.5 / (1 - 0.5 * 1.1)  # the sum of the geometric series
    means = settlement(histories, [0]).outcomes.mean(axis=1)
    assert means == pytest.approx([expected, expected / 10], rel=0.01)


def test_claims_to_come_are_the_past_rate_at_each_lag_on_the_exposure_too_young_for_it():
    ages, exposures = np.array([3, 2, 1, 0]), np.array([10.0, 10, 20, 40])
    counts = claims_to_come(np.array([0, 2]), ages, exposures, np.inf)
    assert counts.tolist() == [[0, 0, 0, 0], [0, 0, 1, 2]]


@pytest.mark.parametrize("q", [1.5, 2, 3])
def test_pareto_sizes_cost_a_layer_as_philbricks_formula_does(q):
    sizes = pareto_sizes(q)
    assert sizes.mean() == pytest.approx(q / (q - 1))
    layer = (2 ** (1 - q) - 5 ** (1 - q)) / (q - 1)
    assert np.clip(sizes - 2, 0, 3).mean() == pytest.approx(layer, rel=0.01)
