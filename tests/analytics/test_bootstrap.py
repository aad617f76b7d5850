import tracemalloc

import numpy as np
import pytest

from analytics.arrays import CannotValue, latest
from analytics.bootstrap import bootstrap
from analytics.factors import chain_ladder, volume_factors
from tests.support import ragged, triangle


def reserves(cells, draws=20_000, selected=None):
    return (
        bootstrap(cells[0], draws, np.random.default_rng(11), selected).sum(axis=0)
        - latest(cells).sum()
    )


def test_taylor_ashe_is_near_the_analytic_odp_result_of_england_and_verrall():
    draws = reserves(triangle("taylor_ashe"))
    assert draws.mean() == pytest.approx(18_680_856, rel=0.015)  # the bootstrap leans 1% high
    assert draws.std() == pytest.approx(2_945_661, rel=0.03)


def test_draws_centre_on_selected_factors():
    cells = triangle("homeowners_paid")
    selected = volume_factors(cells) * [1.1, 1, 1, 0.99, 1, 1, 1, 1, 1]
    expected = (chain_ladder(cells, selected) - latest(cells)).sum()
    assert reserves(cells, selected=selected[0]).mean() == pytest.approx(expected, rel=0.005)


def test_negative_increments_give_a_negative_reserve():
    cells = ragged([1000, 905, 850, 840], [1100, 985, 935], [1200, 1090], [900])
    expected = (chain_ladder(cells, volume_factors(cells)) - latest(cells)).sum()
    assert expected < 0
    assert reserves(cells).mean() == pytest.approx(expected, rel=0.01)


def test_a_missing_upper_left_history_is_bridged():
    cells = triangle("homeowners_paid").copy()
    cells[0][np.add.outer(range(10), range(10)) < 5] = np.nan
    expected = (chain_ladder(cells, volume_factors(cells)) - latest(cells)).sum()
    assert reserves(cells).mean() == pytest.approx(expected, rel=0.005)


def test_a_perfect_fit_has_no_spread():
    assert reserves(ragged([10, 20, 30], [20, 40], [30])) == pytest.approx(80)


def test_too_small_a_triangle_is_refused():
    with pytest.raises(CannotValue, match="parameters"):
        reserves(ragged([10, 20], [10]))


def test_memory_grows_with_origins_not_cells():
    payments = np.random.default_rng(12).gamma(20, 1, (240, 240)) * 0.98 ** np.arange(240)
    cells = np.where(np.add.outer(range(240), range(240)) < 240, payments.cumsum(axis=1), np.nan)
    tracemalloc.start()
    reserves(cells[None], draws=1000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6  # all the resampled cells at once would take 230 MB
