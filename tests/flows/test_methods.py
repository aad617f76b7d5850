"""The further methods, selections and diagnostics, through a refresh."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from flows import ReservingError
from flows.settings.model import Settings
from flows.steps.read_benchmarks import read_benchmarks
from tests.books import KnownBook
from tests.quarters import BOOKS, DECEMBER, JUNE, MARCH
from tests.support import DATA, Workspace, triangle
from warehouse.bundled import bundled_table
from warehouse.reading.patterns import read_patterns

SETTINGS = """
methods = { extra = ["odp_glm"] }
mack = { tail = "estimated" }
selections = [
    { line = "raa", expected_loss_ratio = 0.6, expected = { trend = 0.05, decay = 0.8 } },
    { line = "plain", expected_loss_ratio = 0.6 },
    { line = "tailed", tail = 1.05 },
    { line = "mortgage", tail = { factor = 1.05, sigma = 71, standard_error = 0.02 } },
    { line = "gluck", tail = 1.176470588, expected = { trend = 0.07, decay = 0.75 } },
    { line = "us_auto", average = "simple_3", expected_loss_ratio = 0.75 },
    { line = "mcl", weights = { paid_munich = 1, reported_munich = 1 } },
    { line = "ashe", weights = { paid_clark = 1 } },
    { line = "ashe", clark = { curve = "loglogistic", to_age = 240 } },
    { line = "flat_reported_tail", tail = { method = "exponential" } },
    { line = "tiny_factor_tail", tail = { method = "exponential" } },
    { line = "picked", average = "simple", averages = { 24 = "volume_3", 36 = "high_low" } },
    { line = "picked", exclude_diagonals = [1983], tail = { method = "weibull", fit_from = 60 } },
    { line = "blended", benchmark = { file = "pattern.csv", weight = 0.25, from_age = 24 } },
    { line = "blended", tail = { method = "benchmark" } },
    { line = "industry", benchmark = { line = "other_liability", weight = 1 } },
    { line = "levelled", expected_loss_ratio = 0.6 },
    { line = "levelled", expected = { rate_changes = { 1990-01-01 = 0.2 } } },
]
"""
RAA = triangle("raa")[0]
RAA_LINES = ("raa", "plain", "tailed", "picked", "blended", "industry", "levelled")


@pytest.fixture(scope="module")
def valued(built_once):
    def long(name, measure, line):
        wide = pl.read_csv(DATA / f"{name}.csv", infer_schema_length=None)
        cells = wide.rename({wide.columns[0]: "origin"}).unpivot(
            index="origin", variable_name="age"
        )
        return cells.drop_nulls().with_columns(
            pl.col("value").cast(float), measure=pl.lit(measure), line=pl.lit(line)
        )

    def create(folder):
        space = Workspace(folder)
        parts = [("raa", "paid", line) for line in RAA_LINES]
        parts += [("mortgage", "paid", "mortgage"), ("taylor_ashe", "paid", "ashe")]
        parts += [("cape_cod_loss", "paid", "gluck")]
        parts += [(f"{n}_{m}", m, n) for n in ("us_auto", "mcl") for m in ("paid", "reported")]
        premium = {"origin": range(1981, 1991), "premium": 40_000}
        space.load(pl.concat(long(*each) for each in parts), ages="months")
        space.load(pl.DataFrame(premium).join(pl.DataFrame({"line": RAA_LINES}), how="cross"))
        space.load(DATA / "cape_cod_exposure.csv", line="gluck")
        space.load(DATA / "us_auto_premium.csv", line="us_auto")
        for name in ("flat_reported_tail", "tiny_factor_tail"):
            space.load(BOOKS / f"{name}.csv", line=name)
        rows = "".join(f"{12 * k},{1 + 0.5**k}\n" for k in range(1, 11))
        space.write("pattern.csv", f"age,factor\n{rows}")
        space.write("reserving.toml", SETTINGS)
        space.run(lognormal__forms=[])

    return Workspace(built_once("methods", create))


def factors(valued, line, measure="paid", average="selected"):
    sql = (
        "select age_months, factor from mart.development_factors "
        "where line = ? and measure = ? and average = ?"
    )
    return dict(valued.rows(sql, line, measure, average))


@pytest.mark.parametrize(
    ("line", "projection", "column", "expected"),
    [
        # chainladder 0.10.1
        ("plain", "paid_bornhuetter_ferguson", "reserve", 64_459.92),
        ("plain", "paid_benktander", "reserve", 60_733.45),
        ("raa", "paid_cape_cod", "reserve", 68_595.86),
        ("gluck", "paid_cape_cod", "reserve", 17_052.27),
        ("us_auto", "paid_case_outstanding", "reserve", 68_481_073),
        ("us_auto", "reported_case_outstanding", "reserve", 69_578_346),
        # By independent calculation
        ("plain", "paid_expected_claims", "reserve", 240_000 - 160_987),
        ("raa", "paid_expected_claims", "ultimate", 24_000 * (1.05 ** -np.arange(10.0)).sum()),
        ("levelled", "paid_expected_claims", "ultimate", 24_000 * (9 * 1.2 + 1.2 / 1.1)),
        ("mcl", "paid_munich", "ultimate", 32_121.50),
        ("mcl", "paid_selected", "ultimate", (32_121.50 + 32_719.51) / 2),
        ("ashe", "paid_selected", "reserve", 28_925_035),
    ],
)
def test_each_projection_matches_its_reference(valued, line, projection, column, expected):
    sql = f"select {column} from mart.reserves where line = ? and measure || '_' || method = ?"
    if (line, projection) == ("mcl", "paid_selected"):  # paid is raised to the case reserves
        expected += valued.one(
            "select sum(carried_case_reserve) from mart.reserves_by_origin where line = 'mcl'"
        )
    found = valued.one(f"{sql} and average = 'selected'", line, projection)
    assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("line", "method", "sd"),
    [
        ("mortgage", "mack", 4_053_667.67),
        ("tailed", "mack", 28_669.91),
        ("ashe", "odp_glm", 2_945_646.23),
        ("ashe", "clark", 4_851_635),
    ],
)
def test_each_standard_error_matches_its_reference(valued, line, method, sd):
    sql = "select sd from mart.reserve_distributions where line = ? and method = ?"
    assert valued.one(sql, line, method) == pytest.approx(sd, rel=1e-5)
    if method == "mack":
        run_off = "select max(remaining_sd) from mart.one_year_runoff where line = ?"
        assert valued.one(run_off, line) == pytest.approx(sd, rel=1e-5)


def test_costly_methods_run_only_where_asked_for_and_new_ones_have_no_default_weight(valued):
    costly = (
        "select distinct line, method from mart.reserves where method similar to 'munich|clark.*'"
    )
    assert sorted(valued.rows(costly)) == [("ashe", "clark"), ("mcl", "munich")]
    weighted = (
        "select distinct method from mart.reserves_by_origin where line = 'us_auto' and weight > 0"
    )
    assert sorted(valued.rows(weighted)) == [("bornhuetter_ferguson",), ("chain_ladder",)]


def test_a_tail_from_noise_or_a_stray_factor_is_resisted_and_flagged(valued):
    assert 120 not in factors(valued, "flat_reported_tail", "reported")
    line = np.polyfit([1, 2, 3, 4, 5, 7], np.log([1, 0.4, 0.2, 0.1, 0.05, 0.0125]), 1)
    tail = np.prod(1 + np.exp(np.polyval(line, np.arange(8, 108))))
    assert factors(valued, "tiny_factor_tail")[96] == pytest.approx(tail)
    said = " ".join(valued.findings("tail_doubtful"))
    assert "only wander about 1" in said
    assert "leaves out the factor from 72 months" in said


def test_averages_by_age_and_an_excluded_diagonal(valued):
    ratios, found = RAA[:, 1:] / RAA[:, :-1], factors(valued, "picked")
    assert found[12] == pytest.approx(np.nanmean(np.delete(ratios[:, 0], 1)))
    assert found[24] == pytest.approx(RAA[5:8, 2].sum() / RAA[5:8, 1].sum())
    assert found[36] == pytest.approx(np.sort(ratios[2:7, 2])[1:4].mean())
    k, late = np.arange(5, 10), np.array([found[12 * k] for k in range(5, 10)])
    slope, level = np.polyfit(np.log(k), np.log(np.log(late / (late - 1))), 1)
    onward = 1 / (1 - np.exp(-np.exp(level) * np.arange(10, 110) ** slope))
    assert found[120] == pytest.approx(onward.prod())
    rows = valued.query("from mart.link_ratios where line = 'picked'")
    assert sorted(rows.filter("excluded").select("origin_year", "age_months").rows()) == [
        (1981, 24),
        (1982, 12),
    ]
    assert dict(rows.group_by("age_months").agg(pl.sum("used")).rows()) == dict(
        zip(range(12, 120, 12), [8, 3, 3, 6, 5, 4, 3, 2, 1], strict=True)
    )
    first = rows.filter(origin_year=1982, age_months=12)["residual"].item()
    assert first == pytest.approx((4285 / 106 - 2.999359) * np.sqrt(106 / 27883.479), rel=1e-6)


def test_a_benchmark_is_blended_in_by_weight(valued):
    own, found = factors(valued, "blended", average="volume"), factors(valued, "blended")
    assert found[12] == own[12]
    assert found[36] == pytest.approx(0.75 * own[36] + 0.25 * 1.125)
    assert found[120] == pytest.approx(1 + 0.5**10)
    cells = bundled_table().filter(
        pl.col("origin_year").is_between(1998, 2006), line="other_liability"
    )
    wide = cells.pivot("age_months", index=["company", "origin_year"], values="paid")
    pairs = wide.select("12", "24").drop_nulls()
    assert factors(valued, "industry")[12] == pytest.approx(pairs["24"].sum() / pairs["12"].sum())


def test_past_errors_are_those_of_the_chain_ladder_on_the_earlier_triangle(valued):
    then = np.where(np.add.outer(np.arange(10), np.arange(10)) <= 8, RAA, np.nan)[:9, :9]
    steps = [np.nansum(then[:, k + 1]) / then[: 8 - k, k].sum() for k in range(8)] + [18834 / 18662]
    reserve = sum(then[i, 8 - i] * (np.prod(steps[8 - i :]) - 1) for i in range(1, 9))
    sql = (
        "select arg_max(reserve, valuation_date), count(*) from mart.projection_errors "
        "where line = 'plain' and method = 'chain_ladder'"
    )
    assert valued.rows(sql) == [(pytest.approx(reserve), 3)]


@pytest.mark.parametrize(("months", "day"), [(12, MARCH), (3, JUNE)])
def test_every_method_finds_the_true_reserve_inside_the_year(memory, months, day):
    book = KnownBook(origin_months=months, noise=0.02, paid_months=14, first_year=2016)
    memory.add(book.csv(DECEMBER if months == 12 else day, months))
    memory.add(book.csv(day, history=False), name="latest.csv")
    annual = replace(book, origin_months=12).share(14, ages := np.arange(12, 181, 12))
    memory.write(
        "pattern.csv", "age,paid developed\n" + "".join(map("{},{}\n".format, ages, annual))
    )
    memory.write(
        "reserving.toml", 'selections = [{ benchmark = { file = "pattern.csv", weight = 1 } }]'
    )
    memory.run(methods__extra=["munich", "clark", "odp_glm"], lognormal__forms=[])
    reserves = memory.rows(
        "select measure, method, reserve from mart.reserves where average = 'selected'"
    )
    reserves += memory.rows(
        "select measure, method, mean from mart.reserve_distributions where method in ('clark', "
        "'odp_glm')"
    )
    assert len(reserves) == 22
    for measure, method, reserve in reserves:
        # Clark's curves only come near this pattern, and his LDF method multiplies a few months.
        near = 0.1 if method == "clark" else 0.05
        assert reserve == pytest.approx(book.unpaid(day), rel=near), (measure, method)
    errors = memory.query("from mart.projection_error_summary")
    assert len(errors) == 19
    assert errors["relative_error"].max() < 0.06


@pytest.mark.parametrize(
    "text",
    [
        "age,factor\n12,2\n24,1.25\n36,1.0\n",
        "Our pattern\nAge (months);Factor to ultimate\n12;2,500\n24;1,250\n36;1\n",
        "months,% developed,age-to-age\n12,40%,2\n24,80%,1.25\n36,100%,1\n",
        "coverage,age,factor\nauto,12-24,200%\nauto,24-36,125%\nauto,36-Ult,100%\n",
        "to age,from age,factor\n24,12,2\n36,24,1.25\n48,36,1\n",
    ],
)
def test_a_pattern_reads_in_any_of_its_forms(space, text):
    space.write("pattern.csv", text)
    assert read_patterns(space.folder, "pattern.csv") == {"": {12: 2.5, 24: 1.25, 36: 1}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,cumulative paid\n12,40%\n24,80%\n36,100%\n", "fall by more than half"),
        ("age,% unpaid\n12,60\n24,20\n36,5\n", "fall by more than half"),
        ("age,developed\n1,0.4\n2,0.8\n12,1\n", "40% developed at age 1"),
    ],
)
def test_a_pattern_that_cannot_mean_what_it_says_is_refused(space, text, message):
    space.write("pattern.csv", text)
    settings = Settings(selections=[{"benchmark": {"file": "pattern.csv", "weight": 1}}])
    with pytest.raises(ReservingError, match=message):
        read_benchmarks(space.database, settings, None)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("exclude_diagonals = [1975]", "age or diagonal"),
        ('averages = { 18 = "simple" }', "age or diagonal"),
        ('benchmark = { line = "other_liabilty", weight = 1 }', 'Did you mean "other_liability"'),
        ('benchmark = { file = "lags.csv", weight = 1 }', "lags.csv, line 2.*whole months"),
    ],
)
def test_a_selection_that_cannot_apply_is_an_error(memory, choice, message):
    memory.load(DATA / "raa.csv", measure="paid")
    memory.write("lags.csv", "age,factor\n1,2\n2,1.5\n3,1\n")
    memory.write("reserving.toml", f"[[selections]]\n{choice}\n")
    with pytest.raises(ReservingError, match=message):
        memory.run()
