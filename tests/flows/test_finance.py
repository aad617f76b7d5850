"""The one-year view, discounting and margins, through a refresh."""

from datetime import date

import numpy as np
import pytest

from flows import ReservingError
from tests.books import KnownBook
from tests.quarters import DECEMBER, JUNE, QUICK
from tests.support import CHAIN_LADDER, DATA, Workspace
from warehouse.reading.curves import read_curves

MACK = {"summary__methods": ["mack"], **QUICK}


@pytest.fixture(scope="module")
def ashe(built_once):
    def create(folder):
        space = Workspace(folder)
        for line in ("a", "b"):
            space.load(DATA / "taylor_ashe.csv", measure="paid", line=line)
        space.run(
            discount__rate=0.03,
            risk__tvar_level=0.4,
            company__correlation=0,
            simulation__draws=20_000,
            selections=[CHAIN_LADDER],
            **MACK,
        )

    return Workspace(built_once("ashe", create))


def test_taylor_ashe_has_the_published_one_year_error_and_present_value(ashe):
    one_year = "select sd, p99_5 from mart.one_year_risk where method = 'merz_wuthrich'"
    assert ashe.rows(one_year)[0] == pytest.approx((1_778_967.66, 2.5758293 * 1_778_967.66))
    assert ashe.one("select max(remaining_sd) from mart.one_year_runoff") == pytest.approx(
        2_447_094.86
    )
    newest = "select arg_max(sd, origin) from mart.one_year_risk_by_origin"
    assert ashe.one(newest) == pytest.approx(1_029_924.99)
    flows = np.array([5226536, 4179394, 3131668, 2127272, 1561879, 1177744, 744287, 445521, 86555])
    times = np.arange(9) + 0.5
    duration = np.average(times, weights=flows * 1.03**-times)
    found = ashe.rows("select reserve, discounted_reserve, duration from mart.discounted_reserves")
    assert found[0] == pytest.approx((18_680_856, 17_381_602, duration))


def test_taylor_ashe_has_the_margins_of_a_simulation_by_cell(ashe):
    """200,000 draws of Mack's model, each discounted payment by payment, give these."""
    drawn = "select mean, sd from mart.reserve_distributions where method = 'discounted'"
    mean, sd = ashe.rows(drawn)[0]
    assert mean == pytest.approx(17_382_112, rel=0.001)
    scaled = 2_447_095 * 17_381_602 / 18_680_856  # what one factor on every percentile would give
    assert 2_249_310 < sd < scaled - 10_000
    found = dict(ashe.rows("select technique, amount from mart.risk_adjustments where line = 'a'"))
    margin = found.pop("cost_of_capital")
    assert found == pytest.approx(
        {"var": 1_469_838, "tvar": 1_431_007, "proportional_hazards": 1_453_732}, rel=0.05
    )
    assert margin == pytest.approx(811_153 / 4_826_390 * 2.5758293 * 1_778_967.66)
    levels = dict(ashe.rows("select technique, confidence_level from mart.risk_adjustments"))
    assert levels["var"] == pytest.approx(0.75, abs=1e-4)
    assert levels["cost_of_capital"] == pytest.approx(0.645, abs=0.01)


def test_two_independent_lines_need_root_two_of_the_margin_and_share_it(ashe):
    totals = dict(ashe.rows("select technique, amount from mart.company_risk_adjustments"))
    shares = "select technique, list(amount), max(standalone_amount) from mart.company_allocations"
    for technique, amounts, alone in ashe.rows(f"{shares} group by all"):
        assert sum(amounts) == pytest.approx(totals.pop(technique))
        assert amounts == pytest.approx([alone / np.sqrt(2)] * 2, rel=0.06)
    assert not totals


def test_nothing_is_discounted_without_a_rate_and_every_payment_has_a_date(memory):
    memory.add(KnownBook(paid_months=40, first_year=2019).csv(DECEMBER))
    memory.run(tail__factor=1.2, **QUICK)
    assert not memory.rows("from mart.discounted_reserves")
    assert memory.rows("select distinct discounted from mart.risk_adjustments") == [(False,)]
    undated, first, paid = memory.rows(
        "select count(*) - count(period_end), min(period_start), sum(amount) "
        "from mart.expected_payments_by_origin"
    )[0]
    assert (undated, first) == (0, date(2025, 1, 1))
    assert paid == pytest.approx(memory.one("select selected_reserve from mart.reserve_summary"))
    sds = "select max(remaining_sd) from mart.one_year_runoff where measure = 'paid'"
    mack = "select sd from mart.reserve_distributions where method = 'mack' and measure = 'paid'"
    assert memory.one(sds) == pytest.approx(memory.one(mack))


@pytest.mark.parametrize(("months", "valued"), [(12, DECEMBER), (3, JUNE), (12, JUNE)])
def test_an_exponential_lag_has_its_closed_form_present_value(memory, months, valued):
    """Whatever is unpaid is then due in an exponential time, with or without a tail."""
    book = KnownBook(paid_months=36, first_year=2018, origin_months=months, measures=("paid",))
    memory.add(book.csv(DECEMBER, months))
    memory.add(book.csv(valued, history=months == 3, every=months), name="latest.csv")
    last = memory.one("select max(age_months) from core.cells where age_months % ? = 0", months)
    memory.run(discount__rate=0.05, tail__factor=1 / book.share(36, last), **MACK)
    ratio, duration = memory.rows(
        "select discounted_reserve / reserve, duration from mart.discounted_reserves"
    )[0]
    assert ratio == pytest.approx(1 / (1 + 3 * np.log(1.05)), abs=0.003)
    assert duration == pytest.approx(1 / (1 / 3 + np.log(1.05)), rel=0.03)


def test_each_draw_of_a_bootstrap_is_discounted_by_its_own_origins(memory):
    memory.load(DATA / "raa.csv", measure="paid")
    memory.run(discount__rate=0.1, summary__methods=["bootstrap"], **QUICK)
    drawn = "select reserve from mart.reserve_draws where method = ? order by draw"
    plain, present = (memory.query(drawn, [m])["reserve"] for m in ("bootstrap", "discounted"))
    assert 0.99 < np.corrcoef(plain, present)[0, 1] < 0.99999
    ratio = memory.one("select discounted_reserve / reserve from mart.discounted_reserves")
    assert present.mean() / plain.mean() == pytest.approx(ratio, abs=0.005)


def test_a_book_that_runs_as_expected_moves_by_unwinding_and_rates_alone(memory):
    book = KnownBook(paid_months=10, measures=("paid",), first_year=2010)
    memory.add(book.csv(date(2025, 12, 31)))
    memory.write("curve.csv", "date,term,rate\n2024-12-31,1,4%\n2025-12-31,1,6%\n")
    for day in (DECEMBER, date(2025, 12, 31)):
        memory.run(day, discount__curve="curve.csv", **MACK)
    moved = memory.query("from mart.discounted_movements").row(0, named=True)
    old = "select amount, year(period_end) - 2024.5 from history.expected_payments where run_id = 1"
    amounts, times = np.array(memory.rows(old), dtype=float).T
    opening, rolled = (amounts @ 1.04**-times), (amounts * 1.04 ** (1 - times))[times > 1].sum()
    assert moved["opening_reserve"] == pytest.approx(opening)
    assert moved["unwinding"] == pytest.approx(rolled + amounts[times < 1].sum() - opening)
    later = (amounts * 1.06 ** (1 - times))[times > 1].sum()
    assert moved["changed_rates"] == pytest.approx(later - rolled, rel=1e-3)
    assert moved["changed_estimates"] == pytest.approx(0, abs=0.1)
    newest = "select arg_max(discounted_reserve, origin) from mart.discounted_reserves_by_origin"
    assert moved["new_origins"] == pytest.approx(memory.one(newest))


def test_a_first_rate_is_a_change_of_rates_and_a_half_year_unwinds_half(memory):
    book = KnownBook(measures=("paid", "premium"), first_year=2012)
    memory.add(book.csv(date(2025, 9, 30), every=3))
    for day, rate in ((DECEMBER, None), (date(2025, 3, 31), 0.04), (date(2025, 9, 30), 0.04)):
        memory.run(day, discount__rate=rate, **MACK)
    first, second = memory.query("from history.discounted_movements order by run_id").to_dicts()
    assert first["opening_reserve"] == pytest.approx(book.unpaid(DECEMBER), rel=0.005)
    assert first["unwinding"] == 0 > first["changed_rates"]
    assert second["changed_rates"] == pytest.approx(0, abs=1e-6)
    assert second["unwinding"] == pytest.approx(0.02 * 0.83 * second["opening_reserve"], rel=0.05)
    assert abs(second["changed_estimates"]) < 0.005 * second["closing_reserve"]


def test_rates_can_differ_by_group_and_origin_and_none_is_assumed(memory):
    for line in "abc":
        memory.load(DATA / "raa.csv", measure="paid", line=line)
    memory.write(
        "reserving.toml",
        """
        groups = [{ name = "long", members = ["a"] }]
        selections = [
            { group = "long", discount = { rate = 0.02 } },
            { origin = 1990, discount = { rate = 0.05 } },
            { line = "c", discount = { rate = 0 } },
        ]
        """,
    )
    memory.run(**MACK)
    used = (
        "select line, list(distinct curve order by curve) from mart.discounted_reserves_by_origin"
    )
    assert dict(memory.rows(f"{used} group by all")) == {"a": ["2%", "5%"], "c": ["0%", "5%"]}
    assert any("some origins have no rate" in each for each in memory.findings("not_valued"))
    assert not memory.rows("from mart.company_risk_adjustments")
    assert "other lines are discounted" in memory.findings("mixed_bases")[0]


@pytest.mark.parametrize(
    "text",
    [
        "term,rate\n0.5,0.031\n2,0.035\n",
        "Spot curve\n\nMaturity;Spot rate (%)\n2;3,500\n0,5;3,100\n",
        "\ufeffTenor\tYield\n6M\t3.1%\n2Y\t3.5 %\n",
        "term_months,spot_rate\n6,3.1%\n24,3.5%\n",
        "term (days),rate_pct\n26W,3.1\n730,3.5\n",
    ],
)
def test_a_curve_reads_however_it_was_saved(space, text):
    space.write("curve.csv", text)
    assert read_curves(space.folder, "curve.csv")[0] == {
        None: ((0.5, 2), pytest.approx((0.031, 0.035)))
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("term,rate\n1,3.1\n", "line 2.*put % in the header"),
        ("term,rate (%)\n1,0.031\n", "line 2.*take the % out"),
        ("year,rate\n2025,0.03\n", "line 2.*2025 years away"),
        ("term,forward rate\n1,0.03\n", "Give spot rates"),
        ("term,rate\n1,\n", "line 2.*is no rate"),
        ("term,rate\n1,0.03\n1,0.04\n", "line 3.*two rates"),
        ("term,spot rate,forward rate\n1,0.03,0.03\n", "could each be the rate"),
        ("a,b\n1,0.03\n", 'Head one column "term"'),
        ("date,term,rate\n2024-12-10,1,0.03\n", "no month end"),
    ],
)
def test_a_doubtful_curve_is_refused_with_its_cure(space, text, message):
    space.write("curve.csv", text)
    with pytest.raises(ReservingError, match=f"curve.csv.*{message}"):
        read_curves(space.folder, "curve.csv")


def test_the_back_test_scores_next_years_chain_ladder(space):
    space.load("bundled:schedule-p", company="1767", line="other_liability")
    space.backtest([2004], direct=True, settings={"simulation.draws": 200})
    cells = space.cells()

    def ultimate(now):
        years, total = range(1995, 2005), 0
        for year in years:
            value = cells[year, min(12 * (now - year + 1), 120)]
            for age in range(12 * (now - year + 1), 120, 12):
                seen = [each for each in years if each + age // 12 <= now]
                value *= sum(cells[y, age + 12] for y in seen) / sum(cells[y, age] for y in seen)
            total += value
        return total

    actuals = dict(space.rows("select method, actual from mart.backtest_one_year"))
    assert actuals.keys() == {"calibrated", "merz_wuthrich"}
    assert actuals["merz_wuthrich"] == pytest.approx(ultimate(2005) - ultimate(2004))
