"""What an earlier run shows never changes, and it can be valued again on its own inputs."""

from datetime import date

import duckdb
import polars as pl
import pytest

from flows import ReservingError
from tests.releases.record import diagonals
from tests.support import Workspace, reserving
from warehouse.reader import reading
from warehouse.release import code_digest
from warehouse.sign_off import sign_run

SETTINGS = """
simulation = { draws = 200 }
discount = { curve = "curve.csv" }
derived = [{ company = "Alpha", line = "both", add = ["commercial_auto", "property"] }]

[[selections]]
company = "Beta"
benchmark = { file = "pattern.csv", weight = 0.5 }
"""
CURVE = "date,term,rate\n" + "".join(
    f"{year}-12-31,{term},{rate}\n"
    for year in (2022, 2023)
    for term, rate in ((1, 0.02), (5, 0.03))
)


def named(rows, name):
    rows = rows.filter(pl.col("company").is_in(["Alpha", "Beta"]))
    return rows.with_columns(company_name=pl.col("company") + name)


def shown(space, run_id):
    with reading(space.database) as connection:
        views = connection.execute(
            "select view_name from duckdb_views() where schema_name = 'history'"
        ).fetchall()
        digest = "select count(*), sum(hash(each)) from history.{} as each where run_id = ?"
        return {v: connection.execute(digest.format(v), [run_id]).fetchall() for (v,) in views}


@pytest.fixture(scope="module")
def changed_since(built_once):
    """Run 3 is signed. Then all that it rested on is changed, withdrawn or deleted."""

    def create(folder):
        space = Workspace(folder)
        space.write("reserving.toml", SETTINGS)
        space.write("curve.csv", CURVE)
        space.write("pattern.csv", "age_months,to_ultimate\n12,2.4\n24,1.5\n36,1.2\n120,1\n")
        space.load(named(diagonals(2010, 2022), " Mutual"))
        space.run(tail=1.1)
        space.run()
        space.load(named(diagonals(2023, 2023), " Mutual"))
        space.load(named(diagonals(2023, 2023), " Mutual").with_columns(pl.col("paid") + 99))
        space.unload(3)
        sign_run(space.database, space.run(), "Chief actuary", None)
        space.write("before.txt", repr(shown(space, 3)))
        sign_run(space.database, 1, "Chief actuary", None)  # it becomes the baseline at 2022
        space.unload(2)
        space.load(named(diagonals(2020, 2024), " Group").with_columns(pl.col("paid") * 0.99))
        space.load(named(diagonals(2010, 2024), " Group").with_columns(line=pl.lit("a")).unique(
            ["company", "origin", "age_months"], keep="first", maintain_order=True
        ))  # fmt: skip
        for name in ("reserving.toml", "curve.csv", "pattern.csv"):
            (folder / name).unlink()
        space.run()

    return built_once("changed_since", create)


@pytest.fixture
def later(changed_since, tmp_path):
    (tmp_path / "reserving.duckdb").write_bytes((changed_since / "reserving.duckdb").read_bytes())
    return Workspace(tmp_path)


def test_nothing_that_a_signed_run_shows_changes(changed_since, later):
    assert repr(shown(later, 3)) == (changed_since / "before.txt").read_text(encoding="utf-8")
    names = (
        "select distinct company_name from history.reserves where company = 'Beta' and run_id = ?"
    )
    assert (later.one(names, 3), later.one(names, 4)) == ("Beta Mutual", "Beta Group")


@pytest.mark.slow
def test_a_replay_gives_the_same_figures_and_leaves_the_mart_alone(later):
    mart = shown(later, 4)
    home = {"PREFECT_HOME": str(later.folder / "prefect")}
    said = reserving("refresh", "--replay", 3, cwd=later.folder, env=home).stdout
    assert "Run 5 replays run 3" in said and "Its figures match those of run 3." in said
    run = later.query("from mart.runs where run_id = 5").row(0, named=True)
    assert (run["kind"], run["replay_of"], run["replay_matches"]) == ("what_if", 3, True)
    assert (run["as_of"], run["code_digest"]) == (date(2023, 12, 31), code_digest())
    for view in ("triangles", "reserve_summary", "discounted_reserves", "reserve_movements"):
        first, second = (
            later.query(f"select * exclude run_id from history.{view} where run_id = ?", [each])
            for each in (3, 5)
        )
        assert first.height and sorted(first.rows(), key=str) == sorted(second.rows(), key=str)
    assert shown(later, 4) == mart
    assert later.one("select company_name from core.segments where company = 'Beta' limit 1") == (
        "Beta Group"
    )


def test_a_replay_notices_a_figure_that_was_altered(later):
    with duckdb.connect(later.database) as connection:
        connection.execute("update results.summaries set p75 = p75 * 1.00001 where run_id = 3")
    later.refresh(replay=3, direct=True)
    assert later.rows("select replay_matches, message from mart.runs where run_id = 5") == [
        (False, "Its figures differ from those of run 3, in reserve_summary.")
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"replay": 9}, "There is no run 9"),
        ({"replay": 3, "as_of": date(2022, 12, 31)}, "Leave out --as-of"),
        ({"replay": 3, "settings": {"tail": 1.1}}, "settings from run 3"),
    ],
)
def test_a_replay_takes_no_other_inputs(later, arguments, message):
    with pytest.raises(ReservingError, match=message):
        later.refresh(direct=True, **arguments)
