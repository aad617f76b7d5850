"""The core is safe to sum, keeps one run for each close, and answers the cookbook's questions."""

import re
import shutil
from datetime import date

import duckdb
import polars as pl
import pytest

from tests.insurer import Insurer
from tests.quarters import DECEMBER, JUNE, MARCH
from tests.support import ROOT, Workspace
from warehouse.publishing.mart import mart_views
from warehouse.publishing.parquet import export_parquet
from warehouse.reader import reading
from warehouse.sign_off import sign_run

INSURER = Insurer(claims_a_year=40)
QUICK = {"lognormal__forms": [], "methods__look_back": 0, "simulation__draws": 300}
RATES = {DECEMBER: {"motor": 1.04, "home": 1.25}, MARCH: {"motor": 1.1, "home": 1.3}}
SETTINGS = """
currency = { reporting = "USD", rates = "rates.csv" }
discount = { rate = 0.04 }
ulae = [{ paid = { 2024 = 60000 } }]
allocations = [{ by = ["state"] }]
derived = [
    { line = "events", claims = "home", where = { event = "*" }, in_total = true },
    { line = "others", claims = "home", where_not = { event = "*" }, in_total = true },
]
treaties = [{ name = "share", line = "motor", kind = "quota_share", share = 0.25 }]
"""
CLOSES = "select distinct valuation_date, run_id, is_signed, is_latest from {} order by 1"
HISTORIES = ("liability_history", "percentile_history", "company_percentile_history")


def cents(amount):
    return pytest.approx(amount, abs=0.05)


@pytest.fixture(scope="module")
def closed(built_once):
    """December is signed as run 1 and refreshed again uncut. March is run 3, and is unsigned."""

    def create(folder):
        space = Workspace(folder)
        rates = (f"{day},{own['motor']},{own['home']}\n" for day, own in RATES.items())
        space.write("rates.csv", "date,EUR,GBP\n" + "".join(rates))
        space.write("reserving.toml", SETTINGS)
        for since, day in ((date.min, DECEMBER), (DECEMBER, MARCH)):
            claims, premium = INSURER.extract(day, since), INSURER.premium(day)
            space.add(claims.replace("Region", "State"), f"{day}.csv", keep=["State", "Event"])
            space.add(premium.replace("Region", "State"), "premium.csv", keep=["State"])
            if day == DECEMBER:
                sign_run(space.database, space.run(**QUICK), "Chief actuary", None)
                space.run(derived=[], **QUICK)
        space.run(**QUICK)

    return Workspace(built_once("two_closes", create))


@pytest.fixture
def copied(closed, tmp_path):
    return Workspace(shutil.copytree(closed.folder, tmp_path / "copy"))


def exported(space, folder, **options):
    """Export the core, and return a connection that has it alone as the schema `mart`."""
    export_parquet(space.database, folder, core=True, **options)
    connection = duckdb.connect()
    connection.execute("create schema mart")
    for path in folder.glob("*.parquet"):
        connection.execute(f"create table mart.{path.stem} as from read_parquet(?)", [str(path)])
    return connection


def posted(column, to, since=date.min):
    """Add up the insurer's own transactions, in dollars at the later date."""
    sums = INSURER.posted(to, since).group_by("Line").agg(pl.sum(column))
    return sum(amount * RATES[to][line] for line, amount in sums.rows())


def test_each_core_view_is_dated_and_says_if_it_cannot_be_summed(closed):
    with reading(closed.database) as connection:
        core = [view for view in mart_views(connection) if view.is_core]
    assert 8 <= len(core) <= 10
    for view in core:
        assert {"valuation_date", "currency", "amount_unit"} <= set(view.column_names)
        is_named_so = bool(
            re.search("history|percentile|_for_ranking", str(view.column_names) + view.name)
        )
        assert is_named_so == ("cannot be summed" in view.comment), view.name


def test_plain_sums_give_the_insurers_own_figures(closed):
    paid, case, carried, net = closed.rows(
        "select sum(paid), sum(case_reserve), sum(carried_reserve), sum(net_reserve) "
        "from mart.liabilities"
    )[0]
    assert (paid, case) == cents((posted("paid", MARCH), posted("case", MARCH)))
    for query, expected in {
        "sum(incremental_paid), sum(incremental_reported) from mart.triangle_increments": (
            paid,
            paid + case,
        ),
        "sum(carried_reserve), sum(net_reserve) from mart.allocated_reserves": (carried, net),
        "sum(since_previous), sum(year_to_date) from mart.roll_forward_steps": (carried, carried),
    }.items():
        assert closed.rows(f"select {query}")[0] == cents(expected), query
    in_quarter = closed.one(
        "select sum(since_previous) from mart.roll_forward_steps where step = 'paid'"
    )
    assert in_quarter == cents(-posted("paid", MARCH, DECEMBER))


def test_a_late_company_and_a_line_with_no_payments_do_not_upset_the_sums(memory):
    rows = "origin,age,paid,reported\n2022,12,50,80\n2022,24,90,100\n2023,12,60,85\n"
    for company in ("North", "South"):
        memory.add(rows, company=company, line="motor")
    memory.add("origin,age,reported\n2023,12,700\n", company="North", line="marine")
    memory.run(**QUICK)
    later = "origin,age,paid,reported\n2022,36,99,101\n2023,24,95,110\n2024,12,65,90\n"
    memory.add(later, company="North", line="motor")
    memory.run(**QUICK)
    carried = memory.one("select sum(carried_reserve) from mart.liabilities")
    steps = "select sum(since_previous), sum(year_to_date) from mart.roll_forward_steps"
    assert memory.rows(steps)[0] == cents((carried, carried))
    assert memory.one("select sum(incremental_reported) from mart.triangle_increments") == 301 + 185


def test_percentiles_are_the_headlines_in_the_reporting_currency(closed):
    own = closed.one("select p75 from mart.reserve_summary where line = 'motor'") * 1.1
    assert closed.rows(
        "select gross_reserve, ceded_reserve, net_reserve from mart.headline_percentiles "
        "where line = 'motor' and probability = 0.75"
    )[0] == pytest.approx((own, 0.25 * own, 0.75 * own))
    lines = "select distinct line from mart.headline_percentiles order by 1"
    assert closed.rows(lines) == [("events",), ("motor",), ("others",)]


def test_history_has_the_signed_run_or_else_the_latest(closed):
    for view in HISTORIES:
        assert closed.rows(CLOSES.format(f"mart.{view}")) == [
            (DECEMBER, 1, True, False),
            (MARCH, 3, False, True),
        ]


def test_an_exported_history_ends_at_its_run_and_can_leave_out_unsigned_closes(copied, tmp_path):
    connection = exported(copied, tmp_path / "second", run_id=2)
    for view in HISTORIES:
        closes = connection.execute(CLOSES.format(f"mart.{view}")).fetchall()
        assert closes == [(DECEMBER, 2, False, True)]
    copied.add(INSURER.extract(JUNE, MARCH).replace("Region", "State"), keep=["State", "Event"])
    copied.write("rates.csv", f"date,EUR,GBP\n{JUNE},1.1,1.3\n")
    sign_run(copied.database, run := copied.run(derived=[], **QUICK), "Chief actuary", None)
    connection = exported(copied, tmp_path / "signed", run_id=run, signed_only=True)
    closes = connection.execute(CLOSES.format("mart.liability_history")).fetchall()
    assert [(day, run_id) for day, run_id, *_ in closes] == [(DECEMBER, 1), (JUNE, run)]
    strays = "from mart.liability_history anti join mart.segments using (segment_id)"
    assert connection.execute(strays).fetchall() == []


def test_an_unsigned_close_on_a_withdrawn_load_leaves_the_history(copied):
    copied.unload(f"{MARCH}.csv")
    copied.run(**QUICK)
    assert copied.rows(CLOSES.format("mart.liability_history")) == [(DECEMBER, 1, True, True)]


def test_a_core_export_leaves_no_stale_figure_beside_it(closed, tmp_path):
    export_parquet(closed.database, tmp_path)
    (mine := tmp_path / "triangles.parquet").write_text("my own")
    assert export_parquet(closed.database, tmp_path, core=True) == 10
    assert pl.read_parquet(tmp_path / "reserves.parquet").is_empty()
    assert pl.read_parquet(tmp_path / "liabilities.parquet").height > 0
    assert mine.read_text() == "my own"


def test_the_core_alone_answers_the_cookbooks_ten_questions(closed, tmp_path):
    page = (ROOT / "docs" / "cookbook.md").read_text(encoding="utf-8")
    section = page.partition("## Ten questions from the core")[2].partition("\n## ")[0]
    queries = re.findall(r"```sql\n(.*?)```", section, re.DOTALL)
    connection = exported(closed, tmp_path)
    assert len(queries) == 10
    for query in queries:
        assert connection.execute(query).pl().drop_nulls().height, query
