"""Nothing is lost, with real processes."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pytest

from flows import ReservingError
from tests.support import CHAIN_LADDER, DATA, command, reserving, wait_for
from warehouse import schema
from warehouse.errors import TemporaryError
from warehouse.sql_files import SqlFile
from warehouse.writer import writing

posix = pytest.mark.skipif(os.name == "nt", reason="Windows cannot replace an open file")


@pytest.fixture
def refreshed(space):
    space.load(DATA / "raa.csv", measure="paid")
    space.run()
    return space


@contextmanager
def holder(database, *, read_only):
    """Another process with the file open. It answers one query for each line sent."""
    script = f"""
import sys, duckdb
connection = duckdb.connect(sys.argv[1], read_only={read_only})
for line in sys.stdin:
    print(connection.execute(line).fetchall(), flush=True)
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen([sys.executable, "-c", script, database], **pipes) as process:

        def ask(sql):
            print(sql, file=process.stdin)
            return process.stdout.readline().strip()

        ask("select 1")
        yield ask
        process.kill()


def is_whole(space):
    """Every successful run has all its percentiles, and no other run has any."""
    counts = space.rows(
        "select count(run.probability) from mart.runs left join history.reserve_percentiles as "
        "run using (run_id) group by run_id"
    )
    return len(set(counts)) == 1 and counts[0][0] > 0


@pytest.mark.slow
def test_a_refresh_killed_at_many_points_leaves_the_results_whole(refreshed):
    work = Path(f"{refreshed.database}.work")
    refresh = command("refresh", "--direct", "--project", refreshed.folder)

    def start_writing():
        before = work.stat().st_mtime_ns if work.exists() else None
        process = subprocess.Popen(refresh, stdout=subprocess.DEVNULL)
        wait_for(lambda: process.poll() is not None or _changed(work, before), pause=0.002)
        return process, time.monotonic()

    process, started = start_writing()
    wait_for(lambda: not work.exists(), pause=0.002)
    duration = time.monotonic() - started
    assert process.wait() == 0
    interrupted = 0
    for share in (0, 0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 1):
        process, _ = start_writing()
        time.sleep(share * duration)
        process.kill()
        process.wait()
        interrupted += work.exists()
        assert is_whole(refreshed)
    assert interrupted
    assert refreshed.run() == refreshed.one("select max(run_id) from mart.runs")
    assert is_whole(refreshed)
    assert not work.exists()


def _changed(folder, before):
    try:
        return folder.stat().st_mtime_ns != before
    except FileNotFoundError:
        return False


@posix
def test_a_reader_neither_blocks_a_refresh_nor_sees_half_of_one(refreshed):
    runs = "select count(distinct run_id) from history.reserve_percentiles"
    with holder(refreshed.database, read_only=True) as ask:
        refreshed.run()
        assert ask(runs) == "[(1,)]"
        assert refreshed.one(runs) == 2


def test_writers_at_once_lose_no_load(space):
    loads = [
        command(
            "load", DATA / "raa.csv", "--measure", "paid", "--line", line, "--project", space.folder
        )
        for line in "abc"
    ]
    assert [
        process.wait()
        for process in [subprocess.Popen(each, stdout=subprocess.DEVNULL) for each in loads]
    ] == [0, 0, 0]
    assert space.one("select count(*) from core.cells") == 3 * 55


def test_a_writer_that_waits_too_long_says_so(refreshed):
    with writing(refreshed.database), pytest.raises(TemporaryError, match="still writing"):
        refreshed.run(compute__wait_seconds=0.1)


def test_a_read_write_holder_and_then_its_log_are_explained(refreshed):
    with holder(refreshed.database, read_only=False) as ask:
        ask("create table notes as select 42 as answer")
        with pytest.raises(TemporaryError, match="open for writing in another program"):
            refreshed.run()
    with pytest.raises(ReservingError, match=r"reserving.duckdb.wal holds changes.*CHECKPOINT"):
        refreshed.run()
    with duckdb.connect(refreshed.database) as connection:
        connection.execute("checkpoint")
    refreshed.run()
    assert refreshed.one("from notes") == 42


def test_a_change_made_during_a_write_is_not_overwritten(refreshed):
    with (
        pytest.raises(TemporaryError, match="changed"),
        writing(refreshed.database),
        duckdb.connect(refreshed.database) as other,
    ):
        other.execute("create table notes as select 42")
    assert refreshed.one("from notes") == 42


@posix
@pytest.mark.parametrize("room", [0.5, 1.05])  # full while copying, and while adding results
def test_a_full_disk_is_explained(refreshed, room):
    import resource

    most = int(room * refreshed.database.stat().st_size)
    done = reserving(
        *("refresh", "--direct", "--project", refreshed.folder, "--set", "simulation.draws=300000"),
        check=False,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most, most)),
    )
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "disk is full" in done.stderr
    assert refreshed.rows("select distinct run_id from history.reserves") == [(1,)]


def test_users_own_tables_and_views_survive(refreshed):
    with duckdb.connect(refreshed.database) as connection:
        connection.execute(
            "create table budget as select 5 as plan; create view mart.mine as select plan, "
            "selected_reserve as mean from budget, mart.reserve_summary"
        )
        connection.execute("drop view mart.reserves")
    refreshed.run(selections=[CHAIN_LADDER])
    assert refreshed.rows("select plan, round(mean) from mart.mine") == [(5, 52_135)]
    assert refreshed.one("select count(*) from mart.reserves")


def test_a_blocking_check_stops_publication_and_the_failure_is_recorded(refreshed):
    with pytest.raises(
        ReservingError, match="blocking check falling_paid failed for default/default/default"
    ):
        refreshed.run(checks__blocking=["falling_paid"])
    assert refreshed.rows("select run_id, status from mart.runs order by 1") == [
        (1, "succeeded"),
        (2, "failed"),
    ]
    assert refreshed.rows("select distinct run_id from history.reserves") == [(1,)]
    assert refreshed.one("select count(*) from mart.reserves")
    assert (
        refreshed.one("select check_name from history.data_quality where severity = 'error'")
        == "falling_paid"
    )


def test_a_newer_file_is_refused(refreshed):
    with duckdb.connect(refreshed.database) as connection:
        connection.execute("insert into meta.migrations values (999, 'future')")
    for attempt in (refreshed.run, lambda: refreshed.query("select 1")):
        with pytest.raises(ReservingError, match=r"format version 999.*Upgrade"):
            attempt()


def test_a_later_migration_is_applied_once_and_keeps_the_data(refreshed, monkeypatch):
    later = schema.migrations() | {
        900: SqlFile("900_note", "", {}, "alter table results.runs add column note varchar")
    }
    monkeypatch.setattr(schema, "migrations", lambda: later)
    refreshed.run()
    refreshed.run()
    assert refreshed.one("select count(*) from results.runs where note is null") == 3
    assert is_whole(refreshed)


def test_a_file_that_is_no_database_is_left_alone(space):
    space.database.write_text("my notes")
    with pytest.raises(ReservingError, match="cannot be opened as a warehouse"):
        space.load(DATA / "medmal.csv")
    assert space.database.read_text() == "my notes"


def test_the_file_is_in_duckdbs_oldest_storage_format(refreshed):
    assert (
        refreshed.one(
            "select tags['storage_version'] from duckdb_databases() where database_name = "
            "'reserving'"
        )
        == "v1.0.0+"
    )
