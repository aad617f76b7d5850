"""Gross, ceded and net reserves, from treaties and from loaded triangles."""

import numpy as np
import polars as pl
import pytest

from flows import ReservingError
from flows.settings.file import read_settings
from tests.books import KnownBook
from tests.flows.test_cuts import IS_HOME, IS_MOTOR, QUICK, STORM, TYPE, derived, load
from tests.insurer import Insurer
from tests.quarters import DECEMBER, JUNE, MARCH

LAYER = {"name": "layer", "line": "motor", "kind": "per_claim", "retention": 6000, "limit": 5000}
SHARE = {"name": "share", "line": "motor", "kind": "quota_share", "share": 0.25}
CAT = {
    "name": "cat",
    "line": "home",
    "kind": "per_event",
    "event": "Event",
    "retention": 200_000,
    "limit": 700_000,
    "share": 0.9,
    "expense": "excluded",
}
TOWER = [
    LAYER | {"expense": "excluded"},
    LAYER | {"name": "top", "retention": 11_000, "limit": None, "first_origin": 2022},
    SHARE,
    CAT,
]


def ceded_by_hand(moves, amount):
    """Apply TOWER to the `amount` of some transactions, and return each treaty's total."""
    loss = amount.filter(TYPE != "Legal fees").sum()
    claims = (
        moves.filter(IS_MOTOR)
        .group_by("Claim")
        .agg(loss=loss, whole=amount.sum(), year=pl.first("Loss Date").dt.year())
    )
    layer = (claims["loss"] - 6000).clip(0, 5000).sum()
    top = (claims.filter(pl.col("year") >= 2022)["whole"] - 11_000).clip(0).sum()
    storm = moves.filter(IS_HOME & STORM).select(loss).item()
    return {
        "layer": layer,
        "top": top,
        "share": 0.25 * (claims["whole"].sum() - layer - top),
        "cat": 0.9 * np.clip(storm - 200_000, 0, 700_000),
    }


def draws(memory, line, method):
    sql = "select reserve from mart.reserve_draws where line = ? and method = ? order by draw"
    return memory.query(sql, [line, method])["reserve"].to_numpy().astype(float)


def assert_net_is_gross_less_ceded(memory):
    by_origin = """
        select gross_reserve, ceded_reserve, net_reserve, gross_discounted, ceded_discounted,
            (select coalesce(sum(ceded_reserve), 0) from mart.treaty_cessions as t
                where (t.line, t.origin) = (n.line, n.origin)),
            (select coalesce(sum(net_amount), 0) from mart.net_payments as p
                where (p.line, p.origin) = (n.line, n.origin))
        from mart.net_reserves as n"""
    gross, ceded, net, present, ceded_present, treaties, payments = np.array(
        memory.rows(by_origin), dtype=float
    ).T
    assert ceded.any()
    assert ceded == pytest.approx(treaties, abs=1e-6)
    assert net == pytest.approx(payments, abs=1e-6)
    assert (ceded <= np.maximum(gross, 0) + 1e-6).all()
    assert 0.9 * ceded.sum() < ceded_present.sum() < ceded.sum()
    assert ceded_present.sum() < present.sum()
    reinsured = (
        "select line, method from mart.reserve_summary semi join mart.treaty_cessions using (line)"
    )
    for line, method in memory.rows(reinsured):
        gross, ceded, net = (draws(memory, line, each) for each in (method, "ceded", "net"))
        assert ceded + net == pytest.approx(gross, rel=1e-5, abs=0.1)
        assert (np.abs(ceded) <= np.abs(gross) + 0.1).all()
        assert (ceded * gross >= 0).all()


@pytest.mark.parametrize(("seed", "is_cut"), [(0, False), (1, True)])
def test_ceded_losses_are_exact_and_net_is_gross_less_ceded_every_quarter(memory, seed, is_cut):
    insurer = Insurer(seed, claims_a_year=60)
    load(memory, insurer, (DECEMBER, MARCH, JUNE))
    cuts = derived() if is_cut else []
    for day in (DECEMBER, JUNE):
        memory.run(day, treaties=TOWER, derived=cuts, discount__rate=0.04, **QUICK)
        sums = "select treaty, sum({}) from mart.treaty_cessions where in_total group by all"
        for column, amount in {
            "ceded_paid": pl.col("paid"),
            "ceded_paid + ceded_case": pl.col("paid") + pl.col("case"),
        }.items():
            expected = ceded_by_hand(insurer.posted(day), amount)
            assert dict(memory.rows(sums.format(column))) == pytest.approx(expected, abs=1e-4)
        assert_net_is_gross_less_ceded(memory)
        gross, ceded, net = memory.rows(
            "select reserve, ceded_reserve, net_reserve from mart.company_percentiles "
            "where probability = 0.995"
        )[0]
        assert not memory.findings("doubtful_treaty")
        assert 0 < ceded < gross
        assert 0 < net < gross


def test_a_layers_reserve_is_near_what_it_goes_on_to_recover(memory):
    insurer = Insurer(2, claims_a_year=500)  # salvage on closed claims is not foreseen in a layer
    insurer.__dict__["transactions"] = insurer.transactions.filter(TYPE != "Salvage")
    load(memory, insurer)
    memory.run(treaties=TOWER[:1], **QUICK)
    occurred = insurer.transactions.filter(pl.col("Loss Date") <= DECEMBER)
    then, now = (
        ceded_by_hand(each, pl.col("paid")) for each in (occurred, insurer.posted(DECEMBER))
    )
    reserve, case = memory.rows(
        "select sum(ceded_reserve), sum(ceded_case) from mart.treaty_cessions"
    )[0]
    assert reserve == pytest.approx(then["layer"] - now["layer"], rel=0.25)
    assert case > 0


def test_a_quota_share_needs_only_triangles_and_takes_its_share_of_every_figure(memory):
    memory.add(KnownBook(noise=0.3).csv(DECEMBER), line="motor")
    memory.run(treaties=[SHARE], discount__rate=0.03, **QUICK)
    assert_net_is_gross_less_ceded(memory)
    for sql in (
        "select gross_reserve, net_reserve from mart.net_reserves",
        "select gross_case, gross_case - ceded_case from mart.net_reserves",
        "select gross_discounted, net_discounted from mart.net_reserves",
        "select gross_amount, net_amount from mart.net_payments",
        "select amount, net_amount from mart.risk_adjustments",
        "select p99_5, net_p99_5 from mart.one_year_risk",
        "select sum(reserve) filter (basis = 'gross'), sum(reserve) filter (basis = 'net') "
        "from mart.net_percentiles group by probability",
    ):
        gross, net = np.array(memory.rows(sql), dtype=float).T
        assert net == pytest.approx(0.75 * gross, rel=1e-5, abs=1e-6), sql


def test_a_treaty_covers_only_its_own_years_and_a_line_without_one_is_all_net(memory):
    for line in ("motor", "home"):
        memory.add(KnownBook(noise=0.3).csv(DECEMBER), f"{line}.csv", line=line)
    memory.run(treaties=[SHARE | {"first_origin": 2022, "last_origin": 2023}], **QUICK)
    for line, year, gross, net in memory.rows(
        "select line, origin_year, gross_reserve, net_reserve from mart.net_reserves"
    ):
        assert net == pytest.approx(gross * (0.75 if line == "motor" and 2021 < year < 2024 else 1))


def test_a_typed_ceded_ultimate_stands_and_the_later_share_is_of_what_it_leaves(memory):
    load(memory, Insurer(claims_a_year=60))
    typed = [{"line": "motor", "origin": 2024, "ceded_ultimates": {"layer": 50_000}}]
    memory.run(treaties=[LAYER, SHARE], selections=typed, **QUICK)
    (ultimate, layer, is_typed), (_, share, _) = memory.rows(
        "select ceded_ultimate, ceded_reserve, is_typed from mart.treaty_cessions "
        "where origin_year = 2024 order by place"
    )
    gross = (
        "select gross_reserve from mart.net_reserves where line = 'motor' and origin_year = 2024"
    )
    assert (ultimate, is_typed) == (pytest.approx(50_000), True)
    assert share == pytest.approx(0.25 * (memory.one(gross) - layer))
    typed[0]["ceded_ultimates"]["layer"] = 5e6
    memory.run(treaties=[LAYER], selections=typed, **QUICK)
    assert memory.one(gross.replace("gross_", "net_")) == pytest.approx(0, abs=1e-6)
    assert '"layer" would recover' in memory.findings("ceded_above_gross")[0]


def test_a_layer_on_triangles_alone_has_no_net_figure_and_says_why(memory):
    for line in ("motor", "home"):
        memory.add(KnownBook(noise=0.3).csv(DECEMBER), f"{line}.csv", line=line)
    memory.run(treaties=[LAYER], **QUICK)
    known = "select distinct line from mart.net_reserves where net_reserve is not null"
    assert memory.rows(known) == [("home",)]
    assert memory.one("select count(net_reserve) from mart.company_percentiles") == 0
    assert "needs the dated claims" in memory.findings("ceded_not_valued")[0]


def test_loaded_net_and_ceded_gain_no_diversification_and_a_gap_is_a_finding(memory):
    for line, losses in (("gross", 8000), ("ceded", 2000)):
        memory.add(KnownBook(noise=0.4, losses=losses).csv(DECEMBER), f"{line}.csv", line=line)
    given = QUICK | {
        "derived": [{"line": "net", "add": ["gross"], "subtract": ["ceded"]}],
        "groups": [{"name": "both", "members": ["net", "ceded"]}],
        "discount__rate": 0.03,
        "simulation__draws": 10_000,
    }
    memory.run(**given)
    assert_net_is_gross_less_ceded(memory)
    gross = memory.one("select p99_5 from mart.reserve_summary where line = 'gross'")
    both = memory.one("select reserve from mart.group_percentiles where probability = 0.995")
    assert both == pytest.approx(gross, rel=0.03)
    assert not memory.findings("parts_differ_from_whole")
    memory.run(selections=[{"line": "ceded", "tail": 1.3}], **given)
    assert "net plus ceded come to" in memory.findings("parts_differ_from_whole")[0]


@pytest.mark.parametrize(
    ("treaties", "message"),
    [
        ([LAYER | {"aggregate_limit": 1}], "aggregate_limit.*aggregate limits"),
        ([LAYER | {"reinstatements": 2}], "no support for reinstatements"),
        ([LAYER | {"indexed": True}], "no support for indexation"),
        ([SHARE | {"share": 25}], "write 25% as 0.25"),
        ([LAYER | {"retention": None}], "needs a retention"),
        ([CAT | {"event": None}], "names the kept column"),
        ([LAYER, LAYER], 'two treaties are named "layer"'),
        ([LAYER, LAYER | {"name": "twice"}], "more than the whole of one layer"),
    ],
)
def test_terms_that_cannot_be_applied_are_refused_by_name(tmp_path, treaties, message):
    with pytest.raises(ReservingError, match=message):
        read_settings(tmp_path, {"treaties": treaties})


def test_an_exhausted_layer_has_no_reserve_though_its_event_spans_two_origins(memory):
    insurer, dates = Insurer(claims_a_year=30), ("Loss Date", "Transaction Date", "posted")
    later = (pl.col(name).dt.offset_by("59d") for name in dates)
    insurer.__dict__["transactions"] = insurer.transactions.with_columns(later)
    load(memory, insurer, (MARCH,))
    memory.run(treaties=[CAT | {"retention": 50_000, "limit": 100_000}], **QUICK)
    sums = "select count(*) filter (ceded_paid > 0), sum(ceded_paid), sum(ceded_reserve)"
    assert memory.rows(f"{sums} from mart.treaty_cessions") == [
        pytest.approx((2, 90_000, 0), abs=1e-6)
    ]


def test_terms_that_look_like_slips_are_warned_of(memory):
    load(memory, Insurer(claims_a_year=20))
    treaties = [
        LAYER | {"last_origin": 2022},
        LAYER | {"name": "top", "retention": 9000},
        CAT | {"event": "Region"},
        LAYER | {"name": "remote", "line": "home", "retention": 6e6},
    ]
    typed = [{"line": "motor", "origin": 2024, "ceded_ultimates": {"layer": 1}}]
    memory.run(treaties=treaties, selections=typed, **QUICK)
    said = " ".join(memory.findings("doubtful_treaty"))
    for part in ("does not cover", '"top" overlaps', '"North" occurred over', '"remote" is far'):
        assert part in said


def test_a_misspelt_line_column_or_treaty_stops_the_run(memory):
    load(memory, Insurer(claims_a_year=20))
    typed = [{"line": "motor", "origin": 2024, "ceded_ultimates": {"layr": 1}}]
    for given, message in (
        ({"treaties": [LAYER | {"line": "motr"}]}, "motor"),
        ({"treaties": [CAT | {"event": "evnt"}]}, 'no kept column "evnt"'),
        ({"treaties": [LAYER], "selections": typed}, "not an excess treaty"),
    ):
        with pytest.raises(ReservingError, match=message):
            memory.run(**given, **QUICK)
