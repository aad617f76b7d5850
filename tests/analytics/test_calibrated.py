from dataclasses import replace

import numpy as np
import pytest

from analytics.arrays import CannotValue
from analytics.calibrated import model
from analytics.calibrated.book import Book
from analytics.calibrated.evidence import gather
from analytics.calibrated.hindsight import Reference
from analytics.calibrated.peers import PeerPattern, nearest_line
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


def distributions(reference, count):
    """The total's quantiles and the origins', for the first companies of the first line."""
    learnt = model.calibrate(reference, NOW)
    evidence = gather(reference.book(0, NOW, NOW), learnt.peers[0])
    each = [
        replace(evidence, total=evidence.total.of([at]), origins=evidence.origins.of([at]))
        for at in range(count)
    ]
    return map(np.array, zip(*(model.reserves(learnt, one, 1000) for one in each), strict=True))


def forecasts(reference, count):
    return next(distributions(reference, count))


def test_percentiles_hold_on_synthetic_companies_in_total_and_by_origin():
    totals, newest = [], []
    for reference in map(synthetic_reference, range(22, 26)):
        then, paid = (reference.book(0, NOW, at).triangles["paid"] for at in (NOW, 99))
        actual = paid[..., -1] - np.nanmax(then, axis=2)
        whole, parts = distributions(reference, 300)
        np.testing.assert_allclose(parts.mean(axis=2).sum(axis=1), whole.mean(axis=1))
        totals += map(percentile_of, whole, actual.sum(axis=1))
        newest += map(percentile_of, parts[:, -1], actual[:, -1])
    for found in np.array([totals, newest]):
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


def test_the_noisier_a_book_the_more_it_borrows_from_peers_that_pay_faster():
    peers = {"paid": PeerPattern(1 - 0.5 ** np.arange(1, 11), np.ones(10))}
    payments, known = 0.8 ** np.arange(10), np.add.outer(range(10), range(10)) < 10
    truth = (payments * ~known).sum()
    ratios = []
    for claims in (1e6, 0.5):
        noise = np.random.default_rng(3).gamma(claims, 1 / claims, (400, 10, 10))
        paid = np.where(known, (payments * noise).cumsum(axis=2), np.nan)
        book = Book({"paid": paid}, np.ones((400, 10)), 12.0 * np.arange(1, 11))
        ratios.append(np.median(gather(book, peers).total.estimates) / truth)
    assert ratios[0] == pytest.approx(1, abs=0.005)
    assert ratios[1] < 0.9


def test_the_nearest_line_is_the_one_that_pays_at_a_like_speed():
    years = np.arange(1, 11)
    lines = {
        n: {"paid": PeerPattern(1 - r**years, np.ones(10))} for n, r in enumerate((0.2, 0.5, 0.8))
    }
    book = Book({"paid": (1 - 0.55 ** years[:6])[None, None]}, None, 12.0 * years[:6])
    assert nearest_line(book, lines) == 1


def test_too_short_a_history_is_refused():
    with pytest.raises(CannotValue, match="too few past errors"):
        model.calibrate(REFERENCE, 6)


def test_a_quarterly_origin_takes_the_annual_pattern_at_the_same_average_age():
    pattern = PeerPattern(np.array([0.4, 0.8, 1.0]), np.ones(3))
    assert pattern.factors(np.array([12.0, 24, 36]), 12) == pytest.approx([2, 1.25])
    assert pattern.factors(np.array([7.5, 19.5, 31.5]), 3) == pytest.approx([2, 1.25])
