"""Hayne's medical malpractice example, and his appendix."""

from dataclasses import replace

import numpy as np
import pytest

from analytics import collective
from analytics.aggregate import Counts
from analytics.arrays import latest
from analytics.severity import matched_lognormal
from tests.support import medmal, table

INPUTS = table("medmal_collective_inputs")
YEARS = INPUTS["accident_year"]
EXPOSURE = latest(medmal("exposure"))[0]
CLAIMS = np.array([263, 282, 398, 458, 497, 463, 459, 500])


def origin(row, contagion=0.0099):
    counts = Counts(int(row["open_claims"]), row["ibnr_claims"], contagion)
    severity = matched_lognormal(row["reserve"] / counts.expected, row["severity_cv"], row["limit"])
    return collective.Origin(severity, counts, row["mixing"])


ORIGINS = [origin(row) for row in INPUTS]


def levels(result, ratios):
    return np.column_stack(
        [part.cdf(ratios * part.mean) for part in (*result.by_origin, result.total)]
    )


def test_severities_match_exhibit_6():
    found = [
        value for at in (0, 7) for value in (ORIGINS[at].severity.mu, ORIGINS[at].severity.sigma)
    ]
    assert found == pytest.approx([8.5995, 1.5908, 8.6557, 1.7832], abs=1e-4)


def test_levels_match_exhibit_8_with_its_1989_column_corrected():
    printed = np.array(table("medmal_levels_process_only").tolist())
    found = levels(
        collective.reserves([collective.without_parameter_risk(each) for each in ORIGINS]),
        printed[:, 0],
    )
    assert found[5:10, 4] == pytest.approx([0.0992, 0.2793, 0.5231, 0.7442, 0.8886], abs=0.002)
    np.testing.assert_allclose(
        np.delete(found, 4, axis=1), np.delete(printed[:, 1:], 4, axis=1), atol=0.002
    )


def test_levels_match_exhibit_12():
    printed = np.array(table("medmal_levels_with_parameter_risk").tolist())
    np.testing.assert_allclose(
        levels(collective.reserves(ORIGINS), printed[:, 0]), printed[:, 1:], atol=0.002
    )


def test_contagion_matches_exhibit_9():
    assert collective.contagion(516, 3158) == pytest.approx(0.0099, abs=5e-5)
    expected = collective.on_level(CLAIMS / EXPOSURE, YEARS, 1993) * 8700
    assert collective.contagion(expected.mean(), expected.var(ddof=1)) == pytest.approx(
        0.01004, abs=5e-6
    )


def test_mixing_matches_exhibit_10():
    found = [
        collective.implied_mixing(*pair)
        for pair in zip(ORIGINS, INPUTS["variance_among_methods"], strict=True)
    ]
    assert found == pytest.approx(
        [-0.0581, -0.0477, 0.0091, 0.0147, 0.0574, 0.0974, 0.1742, 0.0720], abs=1e-4
    )


def test_matched_mixing_meets_the_variance_among_methods():
    variance = INPUTS["variance_among_methods"][6]
    b = collective.implied_mixing(ORIGINS[6], variance, "matched")
    assert b == pytest.approx(0.0898, abs=5e-5)
    (part,) = collective.reserves([replace(ORIGINS[6], mixing=b)]).by_origin
    assert part.masses @ (part.points - part.mean) ** 2 == pytest.approx(variance, rel=0.002)


def test_overall_mixing_matches_exhibit_11():
    severities = np.array([8525, 10904, 10751, 12677, 13648, 17276, 20181, 22670.0])
    scale = {"to_year": 1993, "exposure": 8700, "claims": 516, "cv": 5, "limit": 500_000}
    losses = collective.on_level_losses(severities, CLAIMS / EXPOSURE, YEARS, **scale)
    assert losses / 1000 == pytest.approx(
        [11825, 15762, 12372, 13725, 9917, 14441, 13114, 13273], rel=0.003
    )
    assert collective.overall_mixing(losses, Counts(0, 516, 0.0099), 5, 500_000) == pytest.approx(
        -0.00542, abs=5e-5
    )


def test_an_independent_simulation_of_algorithm_2_2_agrees():
    rng, draws, total = np.random.default_rng(15), 20_000, 0
    for each in ORIGINS:
        claim, counts = each.severity, each.counts
        number = counts.fixed + rng.poisson(counts.mean * rng.gamma(1 / 0.0099, 0.0099, draws))
        sizes = np.minimum(rng.lognormal(claim.mu, claim.sigma, number.sum()), claim.limit)
        beta = (
            rng.gamma(2 + 1 / each.mixing, 1 / (1 + 1 / each.mixing), draws) if each.mixing else 1
        )
        total += np.add.reduceat(sizes, number.cumsum() - number) / beta
    total /= rng.gamma(2 + 1 / 0.01, 1 / (1 + 1 / 0.01), draws)
    result, probabilities = collective.reserves(ORIGINS, 0.01).total, np.arange(1, 20) / 20
    assert result.cdf(np.quantile(total, probabilities)) == pytest.approx(probabilities, abs=0.01)
    assert result.summary(np.array([0.9])).tvar == pytest.approx(
        np.sort(total)[-2000:].mean(), rel=0.01
    )


# Exhibits: reserve, open, IBNR, to be paid, CV, c, b, variance among methods.
APPENDIX = [
    (404, 77, 17, 17, 1.050, 0.0097, 0.1161, 34_377),
    (404, 55, 6, 25, 1.075, 0.0096, 0, 7_936),
    (1_129, 94, 9, 61, 1.100, 0.0096, 0.0138, 50_268),
    (4_144, 242, 37, 196, 1.125, 0.0099, 0.0544, 876_278),
    (12_606, 693, 127, 675, 1.150, 0.0108, 0.0379, 4_889_756),
    (31_613, 1142, 715, 1542, 1.175, 0.0123, 0.0200, 13_592_826),
    (64_709, 2007, 1604, 2973, 1.200, 0.0131, 0.0062, 26_807_766),
    (88_593, 2366, 3938, 3936, 1.225, 0.0138, 0, 20_489_727),
]
INJURY = [
    collective.Origin(
        matched_lognormal(reserve / (known + ibnr), cv, paid_share=paid / (known + ibnr)),
        Counts(known, ibnr, c),
        b,
    )
    for reserve, known, ibnr, paid, cv, c, b, _ in APPENDIX
]
RATIOS = np.array([0.9, 0.95, 1, 1.05, 1.1])


def test_levels_match_exhibit_a6_but_for_its_repeated_1991_column():
    printed = [
        [0.4217, 0.3833, 0.2849, 0.1346, 0.0166, 0.0013, 0.0000],
        [0.4842, 0.4622, 0.4046, 0.3026, 0.1533, 0.0727, 0.0242],
        [0.5451, 0.5398, 0.5285, 0.5177, 0.5104, 0.5069, 0.5050],
        [0.6028, 0.6130, 0.6449, 0.7187, 0.8462, 0.9222, 0.9715],
        [0.6567, 0.6802, 0.7449, 0.8618, 0.9752, 0.9970, 0.9999],
    ]
    result = collective.reserves([collective.without_parameter_risk(each) for each in INJURY])
    np.testing.assert_allclose(levels(result, RATIOS)[:, :7], printed, atol=0.002)
    assert result.total.mean == pytest.approx(203_198 + 404)


def test_levels_match_exhibit_a11():
    printed = [
        [0.5001, 0.3834, 0.3357, 0.3874, 0.3388, 0.2686, 0.1494, 0.0925],
        [0.5467, 0.4623, 0.4380, 0.4761, 0.4462, 0.4013, 0.3175, 0.2657],
        [0.5904, 0.5398, 0.5395, 0.5603, 0.5506, 0.5374, 0.5225, 0.5150],
        [0.6310, 0.6130, 0.6338, 0.6371, 0.6454, 0.6616, 0.7113, 0.7484],
        [0.6685, 0.6801, 0.7169, 0.7049, 0.7273, 0.7646, 0.8489, 0.8985],
    ]
    np.testing.assert_allclose(
        levels(collective.reserves(INJURY, 0.00069), RATIOS)[:, :8], printed, atol=0.002
    )


def test_mixing_matches_exhibit_a9():
    found = [
        collective.implied_mixing(each, row[-1]) for each, row in zip(INJURY, APPENDIX, strict=True)
    ]
    assert found == pytest.approx(
        [0.1161, -0.0256, 0.0138, 0.0544, 0.0379, 0.0200, 0.0062, -0.0062], abs=5e-4
    )


def test_contagion_matches_exhibits_a7_and_a8():
    reported = [
        4170,
        4719,
        5016,
        5904,
        5306,
        6348,
        7154,
        6900,
        6602,
        7216,
        6534,
        5808,
        6120,
        7319,
        8232,
        9002,
        8918,
        7982,
    ]
    exposure = 1000 * np.array(
        [11, 11, 11, 12, 12, 12, 12, 12, 11, 11, 11, 11, 12, 13, 14, 14, 14, 13]
    )
    expected = collective.on_level(reported / exposure, np.arange(1974.0, 1992), 1992) * 13_000
    assert collective.contagion(expected.mean(), expected.var(ddof=1)) == pytest.approx(
        0.0097, abs=1e-4
    )
    variances = np.array([712.5, 3154.7, 17_466.4, 79_042.8, 216_258.6, 279_462, 267_918.8])
    printed = [-0.0002, -0.0001, 0.0002, 0.0010, 0.0026, 0.0034, 0.0041]
    assert collective.contagion(np.array(reported[-7:]), variances) == pytest.approx(
        printed, abs=6e-5
    )


def test_overall_mixing_matches_exhibit_a10():
    losses = [
        87932,
        98111,
        103805,
        100464,
        99229,
        99398,
        96044,
        87113,
        86203,
        87841,
        80184,
        72904,
        80093,
        90519,
        98826,
        105677,
        105859,
        101374,
    ]
    assert collective.overall_mixing(
        np.array(losses), Counts(0, 8756, 0.0097), 1.25
    ) == pytest.approx(0.00069, abs=2e-5)
