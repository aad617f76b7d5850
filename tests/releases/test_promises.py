"""Programs written for a release go on working, and its warehouses go on opening.

`record.py` makes the two files of each release that these tests read. They are never edited.
"""

import json
import lzma
import shutil
from datetime import date
from pathlib import Path

import duckdb
import openpyxl
import pytest

from flows import ReservingError
from tests.releases import record, surface
from tests.support import ROOT, Workspace, reserving

HERE = Path(__file__).parent
RELEASES = sorted(path.stem for path in HERE.glob("*.json"))


@pytest.fixture(params=RELEASES)
def release(request):
    return request.param


@pytest.fixture
def promised(release):
    return json.loads((HERE / f"{release}.json").read_text(encoding="utf-8"))


@pytest.fixture
def old(release, promised, tmp_path):
    """A project as the release left it."""
    stored = (HERE / f"{release}.duckdb.xz").read_bytes()
    (tmp_path / "reserving.duckdb").write_bytes(lzma.decompress(stored))
    record.write_settings(tmp_path, len(promised["migrations"]))
    return Workspace(tmp_path)


def gone(promised, present):
    """A view may gain columns at its end. Every other name stands as it was."""
    views = [f"{name}," for name in present if name.startswith("view ")]
    return [
        name
        for name in promised
        if name not in present and not any(view.startswith(f"{name},") for view in views)
    ]


def test_the_releases_are_recorded():
    assert {"0b1cf9f", "3a7c647"} <= set(RELEASES)


def test_no_public_name_has_gone(promised, empty_database):
    kinds = {name.split()[0] for name in promised["names"]}
    assert kinds == {"command", "setting", "view", "finding", "python"}
    assert gone(promised["names"], surface.public_names(empty_database, ROOT)) == []


def test_a_lost_name_or_a_moved_column_would_be_noticed():
    promised = ["finding no_mean", "view mart.a: x DATE, y DATE"]
    assert gone(promised, {"finding no_mean", "view mart.a: x DATE, y DATE, z DATE"}) == []
    assert gone(promised, {"finding no_means", "view mart.a: x DATE, z DATE, y DATE"}) == promised


def test_no_released_migration_was_edited(promised):
    assert promised["migrations"].items() <= surface.migration_digests(ROOT).items()


def changed_views(before, after, schemas, *, may_grow):
    """The views and tables of `before` that have lost a row in `after`, or gained one."""
    with duckdb.connect() as connection:
        for name, path in (("before", before), ("after", after)):
            quoted = str(path).replace("'", "''")
            connection.execute(f"attach '{quoted}' as {name} (read_only)")
        listed = connection.execute(
            """
            select schema_name || '.' || table_name, string_agg('"' || column_name || '"', ', ')
            from duckdb_columns()
            where database_name = 'before' and not internal and list_contains(?, schema_name)
            group by all
            """,
            [schemas],
        ).fetchall()
        assert len(listed) > 40
        changed = []
        for view, columns in listed:
            for name in ("before", "after"):
                connection.execute(f"use {name}")
                connection.execute(
                    f"create or replace temp table {name}_rows as select {columns} from {view}"
                )
            held, lost, gained = connection.execute(
                """
                select
                    (select count(*) from before_rows),
                    (select count(*) from (from before_rows except all from after_rows)),
                    (select count(*) from (from after_rows except all from before_rows))
                """
            ).fetchone()
            assert held, f"{view} is empty in the released warehouse, so it tests nothing"
            if lost or (gained and not may_grow):
                changed.append(view)
    return changed


def test_an_upgrade_keeps_every_row_of_every_view(old):
    before = shutil.copy(old.database, old.folder / "before.duckdb")
    reserving("runs", "--unpin", 1, cwd=old.folder)  # a write that changes nothing
    assert old.one("select max(version) from meta.migrations") == len(
        surface.migration_digests(ROOT)
    )
    assert changed_views(before, old.database, ["mart", "history", "main"], may_grow=False) == []


def test_the_next_diagonal_moves_on_from_the_old_run(old):
    before = shutil.copy(old.database, old.folder / "before.duckdb")
    alpha = "where company = 'Alpha' and line = 'commercial_auto'"
    opening = old.one(f"select reserve from mart.reserves {alpha} and method = 'selected'")
    old.load(record.diagonals(2024, 2024))
    as_then = {"simulation.keep_runs": 3, "methods.default_selection": "maturity"}
    old.refresh(direct=True, settings=as_then)
    paid = record.triangles().filter(company="Alpha", line="commercial_auto")
    then, now = (
        paid.filter(paid["origin"] < 2024, paid["origin"] + paid["age_months"] // 12 <= year + 1)
        .group_by("origin")
        .max()["paid"]
        .sum()
        for year in (2023, 2024)
    )
    moved = old.query(f"from mart.reserve_movements {alpha}").row(0, named=True)
    assert (moved["previous_run_id"], moved["previous_valuation_date"]) == (2, date(2023, 12, 31))
    assert (moved["opening_reserve"], moved["payments"]) == pytest.approx((opening, then - now))
    assert moved["changed_selections"] == pytest.approx(0, abs=1e-6)
    assert changed_views(before, old.database, ["history"], may_grow=True) == []
    assert old.rows("select distinct note from noted") == [("Agreed in March.",)]

    old.refresh(direct=True)  # today's default weights are a changed selection, not experience
    anew = old.query(f"from mart.reserve_movements {alpha}").row(0, named=True)
    change = anew["closing_reserve"] - moved["closing_reserve"]
    assert abs(change) > 1
    assert (anew["experience"], anew["changed_selections"]) == pytest.approx(
        (moved["experience"], change)
    )


@pytest.mark.slow
def test_it_is_reported_and_exported_without_being_changed(old):
    stored = old.database.read_bytes()
    for arguments in (["report"], ["export", "xlsx", "out.xlsx"], ["export", "parquet", "out"]):
        reserving(*arguments, cwd=old.folder)
    assert "Alpha" in (old.folder / "report.html").read_text(encoding="utf-8")
    assert openpyxl.load_workbook(old.folder / "out.xlsx")["Summary"].max_row > 7
    assert (old.folder / "out" / "reserve_summary.parquet").exists()
    assert "succeeded" in reserving("runs", cwd=old.folder).stdout
    assert old.database.read_bytes() == stored


def test_this_code_has_a_later_number_than_any_release(promised):
    released = promised.get("version", "0.1.0")
    assert [*map(int, surface.version(ROOT).split("."))] > [*map(int, released.split("."))]


@pytest.mark.parametrize("release", ["3a7c647"])
class TestWhatFormat15Stored:
    """It kept each claim's balances, but not its transactions."""

    @staticmethod
    def paid(old, line, year):
        return old.one(
            "select sum(value) from core.cells_after(999) join core.segments using (segment_id) "
            "where line = ? and measure = 'paid' and year(valuation_date) = ?",
            line,
            year,
        )

    @staticmethod
    def posted(line, year):
        return record.extract(line, 2018, year).filter(type="payment")["amount"].sum()

    def test_its_history_is_continued_by_a_file_with_late_postings(self, old):
        (loaded,) = old.load(record.extract("motor", 2024, 2024), dataset="extracts")
        assert "could not be checked that they are new" in loaded.description[0]
        for year in (2023, 2024):
            assert self.paid(old, "motor", year) == self.posted("motor", year)

    def test_its_history_is_not_added_to_itself(self, old):
        again = record.extract("motor", 2018, 2024)
        with pytest.raises(ReservingError, match="count its payments twice"):
            old.load(again, dataset="extracts", overlap="add")
        old.load(again, dataset="extracts")
        assert self.paid(old, "motor", 2024) == self.posted("motor", 2024)

    def test_a_history_that_it_erased_is_found_and_can_be_mended(self, old):
        old.run()
        assert [text[:6] for text in old.findings("history_lost")] == ["Load 5"]
        assert old.rows("select load_id from mart.loads where warning is not null") == [(5,)]
        old.unload(5)
        old.load(record.extract("marine", 2023, 2023), dataset="extracts")
        for year in (2022, 2023):
            assert self.paid(old, "marine", year) == self.posted("marine", year)

    def test_its_signed_run_is_replayed_on_its_own_loads(self, old):
        old.load(record.diagonals(2024, 2024))
        replay = old.refresh(replay=2, direct=True)
        verdict = old.one("select message from mart.runs where run_id = ?", replay)
        assert "That run was made by other" in verdict
        # The calibrated range has changed since that release. What was selected must not have.
        selected = (
            "select reserve from history.reserves_by_origin where run_id = ? and method = "
            "'selected' order by dataset, company, line, origin"
        )
        then, again = (old.query(selected, [run])["reserve"].to_list() for run in (2, replay))
        assert len(then) > 20 and again == pytest.approx(then, rel=1e-9, abs=1e-6)
