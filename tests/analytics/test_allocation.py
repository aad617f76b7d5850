import numpy as np
import pytest

from analytics.allocation import first_usable, in_cents


@pytest.mark.parametrize("seed", range(25))
def test_parts_add_up_to_the_cent_and_none_is_a_cent_from_its_share(seed):
    rng = np.random.default_rng(seed)
    total = round(rng.normal() * 10 ** rng.integers(0, 11), 2)
    shares, _ = first_usable([rng.normal(size=rng.integers(1, 40)) * rng.integers(0, 2)])
    parts = in_cents(total * shares, total)
    assert np.round(parts * 100).astype(int).sum() == round(total * 100)
    assert np.abs(parts - total * shares).max() < 0.01001
    assert not parts[shares == 0].any()


def test_a_driver_with_nothing_positive_gives_way_to_the_next():
    shares, used = first_usable([np.array([0.0, -4, np.nan]), np.array([3.0, -1, 1])])
    assert (shares.tolist(), used) == ([0.75, 0, 0.25], 1)
