import subprocess
import sys
from datetime import date

import numpy as np
import polars as pl
import pytest

from flows import ReservingError
from tests.support import DATA, Workspace
from warehouse.bundled import bundled_table

MACK = "select mean, sd from mart.reserve_distributions where method = 'mack' and measure = 'paid'"


def test_state_farm_other_liability_with_plain_duckdb(space):
    space.load("bundled:schedule-p", company="1767", line="other_liability")
    space.run()
    assert space.rows(MACK)[0] == pytest.approx((1_108_920, 119_103), abs=0.5)
    query = (
        "select probability, reserve from mart.reserve_percentiles where company = '1767' and "
        "line = 'other_liability' and measure = 'paid' and method = 'mack'"
    )
    script = (
        "import duckdb, sys; print(len(duckdb.connect(sys.argv[1], "
        "read_only=True).sql(sys.argv[2]).fetchall()))"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script, space.database, query], text=True)
        == "13\n"
    )


def test_a_run_sees_no_cell_after_its_date(space):
    space.load("bundled:schedule-p", company="1767", line="other_liability")
    space.run(date(1998, 6, 30))
    seen = (
        "select min(origin_year), max(valuation_date), count(*) from mart.triangles where measure "
        "= 'paid'"
    )
    assert space.rows(seen) == [(1988, date(1997, 12, 31), 55)]
    assert space.findings("data_not_arrived") == [
        "Data for 1998-06-30 have not arrived: dataset cas is valued at 1997-12-31."
    ]
    with pytest.raises(ReservingError, match="later --as-of"):
        space.run(date(1970, 1, 1))


def test_the_booked_probability_is_like_for_like_on_the_tail(space):
    space.load("bundled:schedule-p", company="1767", line="workers_compensation")
    summary = (
        "select booked_reserve, comparable_booked_reserve, booked_probability from "
        "mart.reserve_summary"
    )
    space.run(simulation__draws=4000)
    with_case_reserves = space.rows(summary)[0][1]
    space.run(simulation__draws=4000, tail__case_reserves=False)
    booked, comparable, without_tail = space.rows(summary)[0]
    space.run(simulation__draws=4000, tail__method="booked", tail__cv=0, tail__case_reserves=False)
    latest = (
        bundled_table()
        .filter(company="1767", line="workers_compensation")
        .filter(
            pl.col("origin_year") * 12 + pl.col("age_months") == 2008 * 12,
            pl.col("origin_year") > 1997,
        )
    )
    assert comparable < with_case_reserves < booked == (latest["booked"] - latest["paid"]).sum()
    assert space.rows(summary)[0] == pytest.approx((booked, booked, without_tail))


def test_wus_reserves_reach_the_views(space):
    space.load(DATA / "products_paid.csv")
    space.run(tail__factor=1.0261)
    found = dict(
        space.rows(
            "select average, sum(reserve) from mart.reserves_by_origin where origin_year > 1990 "
            "and method = 'chain_ladder' group by 1"
        )
    )
    assert [
        found[name] for name in ("simple_5", "high_low", "high_low_corrected")
    ] == pytest.approx([353_297, 310_801, 341_067], abs=0.5)
    assert found["high_low"] < found["high_low_exact"] < found["high_low_corrected"]


def test_kreps_table_2_reaches_the_views_and_the_exact_form_has_no_mean(space):
    space.load(DATA / "homeowners_paid.csv")
    space.run(simulation__draws=200_000)
    found = dict(
        space.rows(
            "select method, reserve / 1000 from mart.reserve_percentiles where probability = 0.95"
        )
    )
    assert [found[f"lognormal{form}"] for form in ("_normal", "_approximate", "")] == pytest.approx(
        [11_098, 11_258, 12_453], rel=0.005
    )
    moments = (
        "select count(mean), count(sd), count(tvar) from mart.reserve_distributions join "
        "mart.reserve_percentiles using (method) where method = 'lognormal'"
    )
    assert space.rows(moments) == [(0, 0, 0)]
    assert space.findings("no_mean") and space.findings("assumed_sample_size")
    space.run(lognormal__cap=3)
    assert space.rows(moments) == [(13, 13, 13)]


def test_a_segment_is_valued_the_same_alone_as_among_others(space, tmp_path_factory):
    alone = Workspace(tmp_path_factory.mktemp("alone"))
    alone.load("bundled:schedule-p", company="669", line="medical_malpractice")
    space.load(DATA / "medmal.csv")
    space.load("bundled:schedule-p", line="medical_malpractice")
    alone.run(tail__method="booked")
    space.run(tail__method="booked", compute__threads=3)
    for view in (
        "reserve_draws",
        "reserve_percentiles_by_origin",
        "reserves",
        "development_factors",
        "reserve_summary",
    ):
        rows = f"select * exclude (segment_id) from mart.{view} where company = '669' order by all"
        assert space.rows(rows) == alone.rows(rows) != []


def test_the_seed_sets_the_draws(space):
    space.load(DATA / "raa.csv", measure="paid")
    for seed in (1, 1, 2):
        space.run(simulation__seed=seed)
    first, again, other = space.rows(
        "select mean from history.reserve_distributions where method = 'bootstrap' order by run_id"
    )
    assert first == again != other


SHAPES = {
    "one_cell": {2020: [5]},
    "one_origin": {2020: [5, 9, 10]},
    "one_diagonal": {2020: [None, None, 9], 2021: [None, 7], 2022: [3]},
    "all_zero": {2020: [0, 0, 0], 2021: [0, 0], 2022: [0]},
    "negative": {2020: [-5, -9, -10], 2021: [4, -2], 2022: [-1]},
    "from_zero": {2020: [0, 50, 60], 2021: [0, 40], 2022: [5]},
    "run_off": {2017: [5, 9, 11, 12, 12, 13], 2018: [6, 10, 13, 13, 14], 2019: [4, 9, 10, 12]},
    "finished": {2019: [5, 9], 2020: [6, 10], 2021: [4, 9]},
    "flat": {2019: [5, 5, 5, 5], 2020: [6, 6, 6], 2021: [4, 4], 2022: [3]},
    "wild": {
        2019: [1e-6, 1e9, 1e9, 1e15],
        2020: [1e9, 1e9, 1e14],
        2021: [1e-3, 1e12],
        2022: [1e12],
    },
    "holed": {2018: [5, None, 11, 12, 12], 2019: [6, 10, 13], 2021: [4, 9], 2022: [3]},
}


@pytest.mark.parametrize(
    "more",
    [{}, {"reported": 1.2, "booked": 1.5, "premium": 3, "reported_count": 1, "closed_count": 0.5}],
)
@pytest.mark.parametrize("tail", ["none", "booked", "exponential"])
def test_awkward_triangles_end_with_results_or_reasons(space, more, tail):
    rows = [
        (name, year, 12 * age, paid)
        for name, shape in SHAPES.items()
        for year, row in shape.items()
        for age, paid in enumerate(row, 1)
    ]
    frame = pl.DataFrame(
        rows, schema={"line": str, "origin": int, "age": int, "paid": float}, orient="row"
    )
    space.load(
        frame.with_columns(**{name: pl.col("paid") * times for name, times in more.items()}),
        incremental=False,
    )
    space.run(tail__method=tail, calibration__line="other_liability")
    assert space.findings("method_failed") == []
    accounted = (
        "select line from mart.reserve_summary union select line from mart.data_quality where "
        "check_name in ('not_valued', 'no_summary')"
    )
    assert {line for (line,) in space.rows(accounted)} == set(SHAPES)
    if tail == "none":
        reserves = dict(
            space.rows(
                "select line, reserve from mart.reserves where average = 'volume' and measure = "
                "'paid'"
            )
        )
        assert reserves["finished"] == reserves["flat"] == reserves["one_origin"] == 0
        assert reserves["run_off"] == pytest.approx(14 * 13 / 12 + 12 * 26 / 25 * 13 / 12 - 26)
        assert not {"one_diagonal", "from_zero", "all_zero"} & set(reserves)


def test_without_paid_data_a_distribution_is_net_of_its_own_measure(space):
    space.load(DATA / "raa.csv", measure="incurred")
    space.run()
    assert space.rows(
        "select reserve, round(ibnr) from mart.reserves where average = 'volume'"
    ) == [(None, 52_135)]
    assert space.rows(
        "select net_of, round(mean) from mart.reserve_distributions where method = 'mack'"
    ) == [("reported", 52_135)]
    assert space.findings("no_paid_data")


def test_a_monthly_triangle_that_follows_one_pattern(space):
    size, pattern = np.arange(1, 61), 1 - 0.9 ** np.arange(1, 61)
    rows = [
        (f"{2015 + at // 12}-{at % 12 + 1:02}", age + 1, size[at] * pattern[age])
        for at in range(60)
        for age in range(60 - at)
    ]
    space.load(
        pl.DataFrame(rows, schema=["origin", "age_months", "paid"], orient="row"),
        line="commercial_auto",
    )
    space.run()
    assert space.rows(MACK)[0] == pytest.approx((size @ (pattern[-1] - pattern[::-1]), 0), abs=1e-6)
    assert space.one("select method from mart.reserve_summary") == "calibrated"


def test_a_users_segment_borrows_from_the_line_it_names_or_falls_back_without_paid(space):
    space.load(DATA / "raa.csv", measure="reported", line="a")
    space.load(DATA / "taylor_ashe.csv", measure="paid", line="b")
    space.run(calibration__line="other_liability")
    assert space.rows("select method from mart.reserve_summary order by line") == [
        ("mack",),
        ("calibrated",),
    ]
    assert "from calibrated to mack" in space.findings("summary_fallback")[0]
    assert space.one("select reference_line from mart.calibrated_models") == "other_liability"
    with pytest.raises(ReservingError, match='Did you mean "other_liability"'):
        space.run(calibration__line="other_liab")


def test_a_company_with_perfectly_correlated_lines_has_no_diversification(space):
    space.load(DATA / "raa.csv", measure="paid", line="a")
    space.load(DATA / "products_paid.csv", line="b")
    space.run(company__correlation=1)
    assert space.one("select max(abs(diversification)) from mart.company_percentiles") < 1e-6
    space.run(company__correlation=0, simulation__draws=5000)
    assert (
        space.one("select diversification from mart.company_percentiles where probability = 0.99")
        > 0
    )


def test_the_industry_model_says_when_there_are_too_few_years(space):
    space.load("bundled:schedule-p", line="medical_malpractice")
    space.run(date(1993, 12, 31), simulation__draws=100)
    assert space.one("select count(*) from mart.industry_forecasts") == 0
    assert any("No industry forecast" in message for message in space.findings("not_valued"))
    booked = bundled_table().filter(
        pl.col("premium") > 0, pl.col("booked") > 0, line="medical_malpractice", origin_year=1990
    )
    wide = booked.pivot("age_months", index=["company", "premium"], values="booked").drop_nulls(
        ["12", "48"]
    )
    large = wide.filter(pl.col("premium") >= 0.001 * pl.col("premium").sum())
    assert space.one(
        "select mu from mart.industry_errors where origin_year = 1990"
    ) == pytest.approx((large["48"] / large["12"]).log().mean())
