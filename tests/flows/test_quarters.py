"""Valuations inside the year, on books whose true unpaid losses are known."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from tests.books import LAGS, KnownBook
from tests.quarters import BOOKS, DATES, DECEMBER, JUNE, MARCH, QUICK, transactions
from tests.support import CHAIN_LADDER, Workspace

ROLLED = {
    **{lag: KnownBook(lag, growth=0.05, premium_to_date=lag != "gamma") for lag in LAGS},
    "fast": KnownBook("gamma", 5, 2),
    "slow and young": KnownBook("exponential", 36, 6, first_year=2019),
    "paid only": KnownBook("lognormal", 14, growth=0.12, measures=("paid",)),
    "booked": KnownBook("gamma", 24, measures=("paid", "booked"), growth=-0.05),
}
FROM_CLAIMS = {f"{lag} claims": KnownBook(lag, 15, 5) for lag in LAGS}


@pytest.fixture(scope="module")
def rolled(built_once):
    """Runs 1 to 5 are at `DATES`. Listings come whole each time; triangles by the diagonal."""

    def create(folder):
        space = Workspace(folder)
        for valued in DATES:
            files = []
            for line, book in ROLLED.items():
                head, *rows = book.csv(valued, history=valued == DECEMBER).splitlines(keepends=True)
                text = f"line,{head}" + "".join(f"{line},{row}" for row in rows)
                files.append(space.write(f"{line}.csv", text))
            space.load(*files)
            listings = [transactions(book, line, valued) for line, book in FROM_CLAIMS.items()]
            space.load(pl.concat(listings), valuation=valued, dataset="claims", incremental=True)
            space.run(**QUICK, simulation__draws=2000, methods__look_back=0)

    return Workspace(built_once("rolled", create))


@pytest.mark.parametrize("line", ROLLED | FROM_CLAIMS)
def test_a_book_that_runs_to_plan_is_right_at_every_quarter_end(rolled, line):
    def over_time(view, where="true"):
        return rolled.query(
            f"from history.{view} where line = ? and {where} order by run_id", [line]
        )

    truth = [(ROLLED | FROM_CLAIMS)[line].unpaid(valued) for valued in DATES]
    summary = over_time("reserve_summary")
    assert summary["selected_reserve"].to_list() == pytest.approx(truth, rel=0.03)
    assert summary["mean"].to_list() == pytest.approx(truth, rel=0.05)
    widths = (summary["p99_5"] / summary["mean"]).to_numpy()
    assert np.abs(np.diff(np.log(widths))).max() < 0.1

    paid = over_time("actual_vs_expected_summary", "measure = 'paid'")
    assert paid.height == 4
    assert paid["actual"].to_list() == pytest.approx(paid["expected"].to_list(), rel=0.05)
    assert paid["percentile"].is_between(0.1, 0.9).all()
    moved = over_time("reserve_movements")
    assert (moved["experience"].abs() < 0.02 * moved["opening_reserve"]).all()
    assert (moved["changed_selections"] == 0).all()
    parts = ("opening_reserve", "payments", "experience", "new_origins")
    assert moved.select(pl.sum_horizontal(parts)).to_series().to_list() == pytest.approx(
        moved["closing_reserve"].to_list()
    )


def test_reported_losses_come_in_as_expected_too(rolled):
    found = rolled.query(
        "select sum(actual_reported) as actual, sum(expected_reported) as expected "
        "from history.actual_vs_expected where line in ('exponential', 'gamma', 'lognormal') "
        "group by run_id, line"
    )
    assert found.height == 12
    assert found["actual"].to_list() == pytest.approx(found["expected"].to_list(), rel=0.1)


def test_every_method_is_on_the_earned_basis(rolled):
    for run, valued in enumerate(DATES, 1):
        chosen = f"where run_id = {run} and line in ('gamma', 'gamma claims')"
        found = rolled.rows(
            f"select line, method, mean from history.reserve_distributions {chosen} union all "
            f"select line, method, reserve from history.reserves {chosen} union all "
            f"select line, 'payments', sum(amount) from history.expected_payments {chosen} "
            "group by line"
        )
        assert len(found) > 40
        for line, method, reserve in found:
            truth = (ROLLED | FROM_CLAIMS)[line].unpaid(valued)
            assert reserve == pytest.approx(truth, rel=0.05), (valued, line, method)


def test_newly_earned_losses_are_no_experience_and_ultimates_stand_side_by_side(rolled):
    quarter = ROLLED["gamma"].ultimate(12 * 2025) / 4
    found = rolled.rows(
        "select coalesce(previous_ultimate, 0), newly_earned, ultimate from "
        "history.ultimate_changes "
        "where line = 'gamma' and origin_year = 2025 order by run_id"
    )
    expected = [(past * quarter, quarter, (past + 1) * quarter) for past in range(4)]
    assert found == [pytest.approx(row, rel=0.02) for row in expected]


def test_the_quarters_in_between_do_not_change_the_next_year_end(rolled, space):
    space.add(ROLLED["lognormal"].csv(DATES[-1]), line="lognormal")
    space.run(**QUICK, simulation__draws=2000)
    for view in ("reserve_distributions", "reserves", "development_factors"):
        query = (
            f"select * exclude (segment_id) from mart.{view} where line = 'lognormal' order by all"
        )
        assert space.rows(query) == rolled.rows(query)


def test_no_range_jumps_between_quarters_on_a_noisy_book(memory):
    book, spreads = KnownBook(noise=0.6, seed=4), []
    for valued in DATES:
        memory.add(book.csv(valued, history=valued == DECEMBER))
        memory.run(**QUICK, simulation__draws=4000)
        spreads.append(
            dict(
                memory.rows(
                    "select method, sd from mart.reserve_distributions where measure = 'paid'"
                )
            )
        )
    calibrated = np.log([each["calibrated"] for each in spreads])
    assert np.abs(np.diff(calibrated)).max() < 0.2
    for method in ("mack", "bootstrap", "lognormal_normal"):
        assert np.ptp(np.log([each[method] for each in spreads])) < np.log(1.6)


@pytest.mark.parametrize("measures", [("paid", "reported", "premium"), ("paid",)])
@pytest.mark.parametrize("every", [3, None], ids=["quarterly history", "year ends"])
def test_a_heavy_first_quarter_is_not_multiplied_up(memory, measures, every):
    book = KnownBook(measures=measures)
    if not every:
        memory.add(book.csv(DECEMBER))
    memory.add(book.csv(MARCH, every, history=bool(every)))
    memory.run(**QUICK)
    summary = "select selected_reserve, mean, p99_5 from mart.reserve_summary"
    [usual] = memory.rows(summary)
    tripled = replace(book, first_year=2025, losses=3 * book.losses)
    memory.add(replace(tripled, measures=measures[:2]).csv(MARCH))
    memory.run(**QUICK)
    known_cases = (
        2 * book.losses * (book.share(7, 3) - book.share(18, 3)) * ("reported" in measures)
    )
    assert memory.rows(summary) == [pytest.approx(np.add(usual, known_cases), rel=0.05)]
    ladder = "select reserve from mart.reserves where average = 'volume' and measure = 'paid'"
    assert memory.one(ladder) > usual[0] + 4000  # it takes the quarter's 2,500 as 7,500


def test_the_whole_period_ties_out_with_the_plain_chain_ladder(memory):
    memory.load(BOOKS / "midyear_earned_premium.csv")
    newest = "select ultimate from mart.reserves_by_origin where origin_year = 2025 and method = ?"
    ratio = "select selected_loss_ratio from mart.loss_ratios where origin_year = 2025"
    for basis, ultimate in (("earned", 4200), ("whole_period", 8400)):
        memory.run(**QUICK, valuation__basis=basis)
        for method in ("chain_ladder", "cape_cod", "bornhuetter_ferguson", "selected"):
            found = memory.query(newest, [method])["ultimate"].to_list()
            assert found == pytest.approx([ultimate] * len(found), rel=0.002)
        assert memory.one(ratio) == pytest.approx(0.7, rel=0.002)
    assert "premium of 6,000 is taken as to date" in memory.findings("open_origin")[0]


def test_the_user_settles_a_premium_that_could_be_either(memory):
    book = KnownBook()
    memory.add(book.csv(JUNE))
    memory.add("origin,premium\n2025,10000\n")
    premium = "select basis_premium from mart.loss_ratios where origin_year = 2025"
    memory.run(**QUICK)
    assert "set valuation.premium" in memory.findings("unclear_premium")[0]
    for meaning, earned in (("to_date", 10_000), ("whole_period", 5000)):
        memory.run(**QUICK, valuation__premium=meaning)
        assert memory.one(premium) == earned
        assert not memory.findings("unclear_premium")


def test_an_exact_booking_at_midyear_is_in_the_middle_of_the_range(memory):
    memory.load(BOOKS / "midyear_booked.csv", line="private_passenger_auto")
    memory.run(**QUICK)
    [(mean, booked, chance)] = memory.rows(
        "select mean, booked_reserve, booked_probability from mart.reserve_summary"
    )
    assert (mean, booked) == pytest.approx((9999, 9999), rel=0.005)
    assert 0.4 < chance < 0.65


def test_recoveries_are_dated_and_a_falling_pattern_is_read_between_its_ages(memory):
    memory.load(BOOKS / "net_of_salvage.csv")
    memory.run(**QUICK, selections=[CHAIN_LADDER])
    dated = (
        "select period_end, amount from mart.expected_payments_by_origin where origin_year = 2022 "
        "order by 1"
    )
    assert memory.rows(dated) == [
        (date(year, 12, 31), pytest.approx(amount, abs=1))
        for year, amount in ((2025, -600), (2026, -300), (2027, -100))
    ]
    memory.add("origin,paid\n2022,10680\n", valuation=JUNE)
    memory.run(**QUICK)
    factor = memory.one("select to_ultimate from mart.origin_factors where origin_year = 2022")
    assert 10_000 / 11_000 < factor < 10_000 / 10_400


def test_a_surprise_ranks_its_segment_first(memory):
    books = {f"line {seed}": KnownBook(noise=0.3, seed=seed) for seed in range(5)}
    for valued in (DECEMBER, MARCH):
        for line, book in books.items():
            memory.add(book.csv(valued, history=valued == DECEMBER), line=line)
        if valued == MARCH:
            memory.add("origin,reported\n2021,11500\n", valuation=MARCH, line="line 3")
        memory.run(**QUICK)
    ranked = (
        "select line, measure, percentile from mart.actual_vs_expected_summary order by surprise "
        "desc"
    )
    assert memory.rows(ranked)[0] == ("line 3", "reported", pytest.approx(1, abs=0.01))
    assert (
        memory.one("select arg_max(origin_year, reported_percentile) from mart.actual_vs_expected")
        == 2021
    )
