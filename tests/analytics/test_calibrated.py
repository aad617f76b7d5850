from dataclasses import replace

import numpy as np
import pytest
from analytics.calibrated.cycle import shared_error

from analytics.arrays import CannotValue
from analytics.calibrated import model
from analytics.calibrated.evidence import gather
from analytics.calibrated.hindsight import Reference
from analytics.calibrated.peers import Pattern
from analytics.scoring import percentile_of

NOW = 14


def synthetic_reference(seed, companies=300):
    """Two lines a company; case reserves see the future payments through noise."""
    rng, shape = np.random.default_rng(seed), (2 * companies, 15, 10)
    size = rng.lognormal(6, 1, (shape[0], 1, 1))
    paid = (size * 0.6 ** np.arange(10) * rng.gamma(8, 1 / 8, shape)).cumsum(axis=2)
    reported = paid + (paid[..., -1:] - paid) * rng.gamma(10, 0.07, shape)
    premium = np.broadcast_to(3.5 * size[..., 0], shape[:2])
    return Reference(
        {"paid": paid, "reported": reported},
        premium,
        np.arange(shape[0]) % 2,
        np.arange(shape[0]) // 2,
    )


REFERENCE = synthetic_reference(22)


def forecasts(reference, count):
    learnt, rng = model.calibrate(reference, NOW), np.random.default_rng(23)
    evidence = gather(reference.book(0, NOW, NOW), learnt.peers[0])
    groups = learnt.groups(evidence)
    return np.array(
        [model.simulate(learnt, evidence.of([at]), 0, groups[at], 1000, rng) for at in range(count)]
    )


def test_percentiles_hold_on_synthetic_companies():
    found = []
    for reference in map(synthetic_reference, range(22, 28)):
        actual = reference.book(0, NOW, 99).triangles["paid"][..., -1].sum(axis=1)
        found += map(percentile_of, forecasts(reference, 300).sum(axis=1), actual)
    found = np.array(found)
    assert ((found > 0.05) & (found < 0.95)).mean() == pytest.approx(0.9, abs=0.05)
    assert found.mean() == pytest.approx(0.5, abs=0.06)


def test_independent_lines_show_no_correlation():
    assert model.calibrate(REFERENCE, NOW).correlation < 0.05


def test_changing_every_later_cell_changes_nothing():
    later = np.add.outer(range(15), range(10)) > NOW
    changed = {
        name: np.where(later, 7 * cells + 1, cells) for name, cells in REFERENCE.triangles.items()
    }
    np.testing.assert_array_equal(
        forecasts(replace(REFERENCE, triangles=changed), 3), forecasts(REFERENCE, 3)
    )


def test_the_unit_of_the_amounts_does_not_matter():
    scaled = {name: 1000 * cells for name, cells in REFERENCE.triangles.items()}
    in_dollars = replace(REFERENCE, triangles=scaled, premium=1000 * REFERENCE.premium)
    np.testing.assert_allclose(forecasts(in_dollars, 3), 1000 * forecasts(REFERENCE, 3), rtol=1e-4)


def test_the_cycle_shifts_errors_only_where_it_has_foretold_them():
    moves = np.sin(np.arange(15)) / 10  # every company's booking of a year moves by this much
    booked = np.exp(moves[:, None] * (np.arange(10) > 0)) * np.ones((600, 1, 1))
    reference = replace(REFERENCE, triangles=REFERENCE.triangles | {"booked": booked})
    positions = np.log([np.exp(moves[year - 3 : year]).mean() for year in range(4, 15)])
    year, line, scores = (
        np.repeat(range(4, 12), 20),
        np.zeros(160, int),
        np.repeat(positions[:8], 20),
    )
    expected = 2 * (positions[-1] - positions[:8].mean())
    assert shared_error(reference, NOW, 2 * scores, year, line).shifts[0] == pytest.approx(expected)
    assert shared_error(reference, NOW, -2 * scores, year, line).shifts[0] == 0
    assert shared_error(reference, NOW + 5, 2 * scores, year, line).shifts[0] == 0


def test_too_short_a_history_is_refused():
    with pytest.raises(CannotValue, match="too few past errors"):
        model.calibrate(REFERENCE, 6)


def test_a_quarterly_origin_takes_the_annual_pattern_at_the_same_average_age():
    pattern = Pattern(np.array([0.4, 0.8, 1.0]), np.ones(3))
    assert pattern.factors(np.array([12.0, 24, 36]), 12) == pytest.approx([2, 1.25])
    assert pattern.factors(np.array([7.5, 19.5, 31.5]), 3) == pytest.approx([2, 1.25])
