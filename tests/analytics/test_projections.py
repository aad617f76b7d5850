import numpy as np
import pytest

from analytics import berquist_sherman as adjust
from analytics import projections
from analytics.arrays import fit_line, latest
from analytics.factors import chain_ladder, volume_factors
from analytics.position import Position
from tests.support import medmal

PAID, REPORTED, KNOWN, CLOSED = map(medmal, ("paid", "reported", "reported_count", "closed_count"))
COUNTS = chain_ladder(KNOWN, volume_factors(KNOWN))
YEARS = np.arange(1985.0, 1993)


def test_ultimate_counts_match_hayne_exhibit_1():
    assert COUNTS[0] == pytest.approx([263, 282, 398, 458, 497, 463, 459, 500], abs=1)


def test_averages_and_trends_match_exhibit_2():
    case = adjust.average_case_reserve(PAID, REPORTED, KNOWN - CLOSED)
    assert 1000 * case[0, 4, :4] == pytest.approx([10_110, 13_770, 30_221, 33_213], abs=1)
    assert 1000 * adjust.average_payment(PAID, CLOSED)[0, 4, 2:4] == pytest.approx(
        [4_003, 11_709], rel=0.01
    )
    trends = np.expm1(fit_line(YEARS[:, None], np.log(case), axis=1)[1][0, :7])
    assert trends == pytest.approx([0.156, 0.295, 0.311, 0.343, 0.327, 0.323, 0.268], abs=0.002)


def test_adjusted_closed_counts_match_exhibit_3():
    adjusted = adjust.adjusted_closed(CLOSED, COUNTS)[0]
    assert adjusted[0] == pytest.approx([21, 76, 111, 148, 169, 189, 211, 227], abs=1)
    assert adjusted[4, :4] == pytest.approx([40, 143, 210, 279], abs=1)


def test_adjusted_losses_are_near_exhibit_4():
    """The paper rounded its counts, and does not say how it extrapolated before the first age."""
    closed = adjust.adjusted_closed(CLOSED, COUNTS)
    paid = adjust.adjusted_paid(PAID, CLOSED, closed)
    assert paid[0, 0, 1:] == pytest.approx([34, 111, 396, 623, 919, 1317, 1582], rel=0.03)
    case = adjust.average_case_reserve(PAID, REPORTED, KNOWN - CLOSED)
    index = projections.trend_index(np.array([0.15]), YEARS)
    reported = adjust.adjusted_reported(paid, KNOWN - closed, case, index)
    assert reported[0, 0] == pytest.approx(
        [422, 1315, 1962, 2371, 2227, 2450, 2383, 2351], rel=0.02
    )
    np.testing.assert_allclose(latest(reported), latest(REPORTED))


def test_selection_matches_exhibit_a3_for_1989():
    ultimates = np.array([99_338, 94_900, 90_936, 84_444, 91_348, 89_375, 91_514.0])
    selection = projections.select(ultimates, np.array([1, 1, 2, 2, 2, 2, 3.0]))
    assert selection.ultimates == pytest.approx(90_845, abs=0.5)
    assert selection.variances == pytest.approx(13_592_826, rel=1e-4)  # the inputs are rounded


def test_a_missing_projection_gets_no_weight():
    selection = projections.select(np.array([10, np.nan, 20]), np.array([1.0, 5, 3]))
    assert (selection.ultimates, selection.variances) == (17.5, 18.75)


def test_bornhuetter_ferguson_and_cape_cod_by_hand():
    current, factors_to_ultimate, premium = np.array([[[80.0, 30]], [[1, 2]], [[100, 200]]])
    assert projections.cape_cod_rate(current, factors_to_ultimate, premium) == [110 / 200]
    assert projections.bornhuetter_ferguson(current, factors_to_ultimate, 0.7 * premium)[
        0
    ] == pytest.approx([80, 100])


def test_severity_and_hindsight_recover_a_book_that_follows_their_model():
    counts, years = np.array([[100.0, 140, 90, 120]]), np.arange(4.0)
    ultimates = counts * 5 * 1.1**years
    known = np.where(np.add.outer(range(4), range(4)) < 4, 1, np.nan)
    paid = ultimates[..., None] * [0.2, 0.5, 0.8, 0.9] * known
    closed = counts[..., None] * [0.4, 0.7, 0.9, 0.95] * known
    trend = projections.common_trend(paid / counts[..., None], years)
    index = projections.trend_index(trend, years)
    assert trend == pytest.approx([0.1])
    ages = 12.0 * np.arange(1, 5)
    now = Position.of(paid, ages, ages, 12)
    np.testing.assert_allclose(
        projections.severity_projection(paid, now, counts, index, np.array([1 / 0.9])), ultimates
    )
    wrong_for_newest = ultimates * [1, 1, 1, 3]
    averages = projections.hindsight_averages(paid, closed, now, counts, wrong_for_newest, index)
    unsettled = counts - np.nanmax(closed, axis=2)
    np.testing.assert_allclose(now.current + averages * unsettled, ultimates * [np.nan, 1, 1, 1])
