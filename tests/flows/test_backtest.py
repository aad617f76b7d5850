from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy import stats

from flows import ReservingError
from tests.books import KnownBook
from tests.support import DATA, Workspace
from warehouse.bundled import bundled_table

QUICK = {"simulation.draws": 2000, "lognormal.forms": []}
SCORES = "triangles, ks, coverage_90, above_99_5, crps_per_premium"


@pytest.fixture(scope="module")
def tested(built_once):
    """Run 1 is 1997, and run 2 is 2003 to 2007."""

    def create(folder):
        space = Workspace(folder)
        space.load("bundled:schedule-p")
        space.backtest([1997], direct=True, settings=QUICK)
        space.backtest(range(2003, 2008), direct=True, settings=QUICK)

    return Workspace(built_once("backtest", create))


def scores(tested, method, year):
    view = (
        "history.backtest_by_year where valuation_year = ?"
        if year
        else "mart.backtest_summary where ? is null"
    )
    return tested.rows(
        f"select {SCORES} from {view} and method = ? and measure = 'paid'", year, method
    )[0]


@pytest.mark.parametrize(
    ("year", "expected"),
    [(1997, (352, 0.18, 0.72, 0.031, 0.031)), (2007, (334, 0.16, 0.72, 0.102, 0.048))],
)
def test_mack_matches_an_independent_back_test_to_the_printed_digit(tested, year, expected):
    assert (
        np.abs(np.subtract(scores(tested, "mack", year), expected))
        <= [0, 0.005, 0.005, 0.0005, 0.0005]
    ).all()


def test_mack_matches_it_over_five_years_but_for_ties(tested):
    """A forecast of exactly zero that comes true has no percentile. Here it counts as inside."""
    triangles, ks, inside, above, crps = scores(tested, "mack", None)
    ties = tested.one(
        "select count(*) from mart.backtest where in_panel and method = 'mack' and measure = "
        "'paid' and sd = 0 and actual = mean"
    )
    assert (triangles, ties, round(ks, 2), round(crps, 3)) == (1712, 4, 0.17, 0.043)
    assert round(inside - ties / triangles, 2) == 0.69
    assert round(above, 3) <= 0.114 <= round(above + ties / triangles, 3)


@pytest.mark.parametrize(
    ("year", "expected"),
    [(1997, (352, 0.19, 0.71, 0.028, 0.032)), (2007, (334, 0.13, 0.72, 0.060, 0.053))],
)
def test_the_bootstrap_matches_it_within_simulation_error(tested, year, expected):
    assert (
        np.abs(np.subtract(scores(tested, "bootstrap", year), expected))
        <= [0, 0.015, 0.02, 0.01, 0.001]
    ).all()


def test_the_calibrated_method_meets_its_targets_for_coverage_and_sharpness(tested):
    triangles, ks, inside, above, crps = scores(tested, "calibrated", None)
    assert triangles == 1712
    assert 0.87 <= inside <= 0.93
    assert above <= 0.012
    assert ks <= 0.07
    assert crps <= 0.62 * scores(tested, "mack", None)[-1]


def test_the_calibrated_one_year_range_meets_its_targets_where_merz_wuthrich_does_not(tested):
    views = "select method, coverage_90, above_99_5 from mart.backtest_one_year_summary order by 1"
    (_, inside, above), (_, textbook_inside, textbook_above) = tested.rows(views)
    assert 0.87 <= inside <= 0.93
    assert above <= 0.012
    assert textbook_inside < 0.87 and textbook_above > 0.012


def test_it_meets_its_targets_in_money_and_the_view_agrees_with_the_rows(tested):
    rows = tested.query("from mart.backtest where in_panel and measure = 'paid'")
    ours, mack = (
        rows.filter(method=name).sort("company", "line", "valuation_year")
        for name in ("calibrated", "mack")
    )
    steady = mack["sd"] < 0.1 * mack["mean"]
    expected = (
        ours["crps"].sum() / mack["crps"].sum(),
        ours["crps"].filter(steady).sum() / mack["crps"].filter(steady).sum(),
        ours["mean"].sum() / ours["actual"].sum(),
    )
    [found] = tested.rows(
        "select crps_over_mack, steady_crps_over_mack, mean_over_actual "
        "from mart.backtest_summary where method = 'calibrated'"
    )
    assert found == pytest.approx(expected)
    assert found[0] <= 0.75
    assert found[1] <= 1
    assert 0.97 <= found[2] <= 1.03


@pytest.mark.parametrize("level", ["origin", "company"])
def test_its_ranges_hold_for_origins_and_for_whole_companies(tested, level):
    [(inside, above)] = tested.rows(
        "select coverage_90, above_99_5 from mart.backtest_by_level "
        "where method = 'calibrated' and level = ?",
        level,
    )
    assert 0.87 <= inside <= 0.93
    assert above <= 0.012


def test_the_outcomes_of_origins_and_companies_add_up_from_the_segments(tested):
    chosen = "where company = '1767' and valuation_year = 2005 and method = 'calibrated'"
    sums = [
        tested.rows(f"select sum(actual), sum(mean) from mart.{view} {chosen}")[0]
        for view in ("backtest", "backtest_origins", "backtest_companies")
    ]
    assert sums[1] == pytest.approx(sums[0], rel=1e-4)
    assert sums[2] == pytest.approx(sums[0], rel=1e-4)


def test_its_ranges_hold_on_books_from_outside_schedule_p(space, public):
    space.load(public / "other_books.csv")
    space.backtest([2020, 2021], direct=True, settings=QUICK)
    triangles, _, inside, _, crps = scores(space, "calibrated", None)
    assert triangles == 2 * 51
    assert 0.85 <= inside <= 0.96
    assert crps <= 0.75 * scores(space, "mack", None)[-1]


def test_a_reported_ultimate_is_not_scored_against_a_few_years_of_payments(space):
    space.add(KnownBook().csv(date(2024, 12, 31)))
    space.backtest([2021], direct=True, settings={"simulation.draws": 200})
    scored = space.rows("select distinct measure, method from mart.backtest")
    assert {measure for measure, _ in scored} == {"paid"}
    assert ("paid", "calibrated") in scored
    assert ("paid", "selected") not in scored
    reasons = space.rows("select message from history.data_quality where method = 'selected'")
    assert "payments to 48 months cannot test" in reasons[0][0]


def test_the_summary_is_scipys_ks_statistic(tested):
    percentiles = tested.query(
        "select percentile from mart.backtest where in_panel and method = 'calibrated'"
    )
    assert scores(tested, "calibrated", None)[1] == pytest.approx(
        stats.kstest(percentiles["percentile"], "uniform").statistic
    )


def test_mack_matches_meyers_on_his_all_positive_triangles(tested, public):
    lines = {
        "CA": "commercial_auto",
        "PA": "private_passenger_auto",
        "WC": "workers_compensation",
        "OL": "other_liability",
    }
    meyers = pl.read_csv(public / "meyers_200_paid.csv").with_columns(
        line=pl.col("Line").replace(lines), company=pl.col("Group").cast(str)
    )
    known = bundled_table().filter(pl.col("origin_year") + pl.col("age_months") // 12 <= 1998)
    paid = known.group_by("company", "line").agg(
        positive=(pl.col("paid") > 0).all(),
        paid=pl.col("paid")
        .filter(pl.col("origin_year") + pl.col("age_months") // 12 == 1998)
        .sum(),
    )
    ours = tested.query(
        "from history.backtest where valuation_year = 1997 and method = 'mack' and measure = 'paid'"
    )
    both = meyers.join(paid.filter("positive"), on=["company", "line"]).join(
        ours, on=["company", "line"]
    )
    assert both.height == 197
    assert (both["mean"] + both["paid"] - both["Mack.Estimate"]).abs().max() <= 1
    assert (both["sd"] - both["Mack.SE"]).abs().max() <= 1


def test_changing_every_later_cell_changes_no_forecast(tmp_path):
    table = bundled_table().filter(line="products_liability")
    later = pl.col("origin_year") + pl.col("age_months") // 12 > 2004
    altered = table.with_columns(
        pl.when(later).then(pl.col(m) * 3 + 7).otherwise(m).alias(m)
        for m in ("paid", "reported", "booked", "premium")
    )
    results = []
    for name, data in (("real", table), ("altered", altered)):
        (tmp_path / name).mkdir()
        space = Workspace(tmp_path / name)
        space.load(data, kind="schedule-p", dataset="own", valuation=date(2016, 12, 31))
        space.backtest(
            [2003], direct=True, settings={"simulation.draws": 200, "reference.dataset": "own"}
        )
        results.append(space.query("from mart.backtest order by company, measure, method"))
    assert "calibrated" in results[0]["method"]
    assert (
        results[0]
        .select("company", "method", "mean", "sd")
        .equals(results[1].select("company", "method", "mean", "sd"))
    )
    assert (results[0]["actual"] != results[1]["actual"]).all()


def test_a_back_test_forecasts_as_a_refresh_does_and_leaves_the_mart_alone(space):
    space.load("bundled:schedule-p", company="1767", line="other_liability")
    space.run(date(2004, 12, 31), tail__case_reserves=False)
    space.backtest([2004], direct=True, settings={"simulation.draws": 500, "tail.factor": 1.5})
    forecasts = "select measure, method, mean, sd from mart.{} order by all"
    assert space.rows(forecasts.format("backtest")) == space.rows(
        forecasts.format("reserve_distributions")
    )


def test_a_users_history_is_scored_over_the_horizon_it_allows(space):
    space.load(DATA / "raa.csv", measure="paid")
    space.backtest([1985, 1988, 1990], direct=True, settings={"simulation.draws": 200})
    found = space.rows(
        "select valuation_year, horizon_months, actual, in_panel from mart.backtest where method "
        "= 'mack' order by 1"
    )
    to_60_months = (13782 + 18735 + 23425 + 25955) - (10666 + 13873 + 11555 + 1092)
    assert found == [
        (1985, 60, to_60_months, False),
        (1988, 36, (10946 + 13112) - (4020 + 1351), False),
    ]
    assert space.rows(
        "select population, triangles from mart.backtest_summary where method = 'mack'"
    ) == [("all", 2)]
    with pytest.raises(ReservingError, match="Nothing can be back-tested"):
        space.backtest([1990], direct=True)
