"""No command writes over what it should not, or drops what a file had."""

import errno
import json
import os
import shutil
import struct
import subprocess
import sys
import tempfile
from decimal import Decimal
from pathlib import Path

import duckdb
import pytest

from flows import ReservingError, cli
from flows.commands.terminal import print_csv, print_json
from tests.support import DATA, Workspace, reserving
from warehouse import replacement, writer
from warehouse.errors import TemporaryError
from warehouse.locking import holding
from warehouse.publishing.parquet import export_parquet
from warehouse.publishing.report import write_report
from warehouse.publishing.workbook import export_workbook

as_root = pytest.mark.skipif(
    sys.platform != "linux" or os.geteuid() != 0, reason="it needs root, to act as another user"
)
NOBODY = 65534


@pytest.fixture
def valued(built_once, tmp_path):
    def create(folder):
        space = Workspace(folder)
        space.load(shutil.copy(DATA / "raa.csv", folder), measure="paid")
        space.run()

    return Workspace(shutil.copytree(built_once("valued", create), tmp_path / "project"))


@pytest.mark.parametrize(
    "sql",
    [
        "copy (select 1) to '{}' (use_tmp_file false)",
        "explain analyze copy (select 1) to '{}' (use_tmp_file false)",
        "prepare p as copy (select 1) to '{}' (use_tmp_file false); execute p",
        "copy (select 1) to '{}.wal' (use_tmp_file false)",
        "use memory; detach reserving; attach '{}' as w; delete from w.results.draws",
        "use memory; explain analyze detach reserving; explain analyze attach '{}' as w",
        "delete from results.draws",
    ],
)
def test_a_query_cannot_write(valued, sql):
    before = {path: path.read_bytes() for path in valued.folder.iterdir()}
    with pytest.raises(ReservingError):
        valued.query(sql.format(valued.database))
    assert {path: path.read_bytes() for path in valued.folder.iterdir()} == before


@pytest.mark.parametrize(
    "sql",
    [
        "pivot mart.reserves on method using sum(reserve)",
        "unpivot (select mean, sd from mart.reserve_summary) on mean, sd",
        "summarize mart.reserve_draws",
        "describe mart.runs",
        "show all tables",
        "explain analyze from mart.reserves",
        "pragma table_info('mart.runs')",
        "call duckdb_views()",
        "use mart; set variable m = 'mack'; from reserves where method <> getvariable('m')",
        "create temp table t as from mart.runs; create temp macro f(x) as x; select f(1) from t",
    ],
)
def test_every_way_of_reading_still_works(valued, sql):
    assert valued.query(sql).height


def test_an_export_does_not_replace_an_input_or_a_file_of_another_kind(valued):
    folder = valued.folder
    reserving("export", "xlsx", "mine.xlsx", cwd=folder)
    shutil.copy(folder / "mine.xlsx", folder / "listed.xlsx")
    valued.write("reserving.toml", "[[sources]]\npath = 'listed.xlsx'\n")
    valued.write("notes.txt", "mine")
    (folder / "link.html").symlink_to("reserving.duckdb")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    for arguments, message in [
        (["export", "xlsx", "raa.csv"], "one of the project's inputs"),
        (["export", "xlsx", "listed.xlsx"], "one of the project's inputs"),
        (["report", "--out", "notes.txt"], "is no report"),
    ]:
        assert message in reserving(*arguments, cwd=folder, check=False).stderr
    for name in ("reserving.DUCKDB", "reserving.duckdb.", "Reserving.duckdb.wal", "link.html"):
        with pytest.raises(ReservingError, match="cannot be written over"):
            write_report(valued.database, folder / name)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.skipif(os.name == "nt", reason="it needs POSIX modes and links")
def test_an_export_keeps_its_mode_and_its_link(valued):
    real, link = valued.folder / "real.xlsx", valued.folder / "link.xlsx"
    real.touch(0o600)
    link.symlink_to(real)
    export_workbook(valued.database, link)
    assert link.is_symlink() and real.read_bytes().startswith(b"PK")
    assert real.stat().st_mode & 0o777 == 0o600


@as_root
def test_a_write_keeps_the_warehouses_owner_group_and_acl(valued):
    entries = [(1, 6, -1), (2, 4, 1234), (4, 4, -1), (16, 4, -1), (32, 0, -1)]
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    os.chown(valued.database, NOBODY, 4321)
    try:
        os.setxattr(valued.database, "system.posix_acl_access", acl)
    except OSError:
        acl = None  # this file system has none
    before = valued.database.stat()
    valued.load(DATA / "medmal.csv", line="other")
    after = valued.database.stat()
    assert (after.st_uid, after.st_gid, after.st_mode) == (NOBODY, 4321, before.st_mode)
    assert acl is None or os.getxattr(valued.database, "system.posix_acl_access") == acl


@as_root
@pytest.mark.parametrize("made_before", [False, True])
def test_a_second_user_waits_for_the_lock_and_then_takes_it(made_before):
    script = """
import fcntl, os, sys
from pathlib import Path
from filelock import Timeout
from warehouse.locking import holding
with holding(Path(sys.argv[1] + ".warm"), 0):
    os.setuid(65534)
try:
    with holding(Path(sys.argv[1]), 0.2):
        print("taken")
except Timeout:
    print("waited")
"""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o777)
        lock = Path(folder) / "lock"
        if made_before:
            lock.touch(0o644)
        attempt = [sys.executable, "-c", script, lock]
        with holding(lock, 0):
            assert subprocess.check_output(attempt, text=True) == "waited\n"
        assert subprocess.check_output(attempt, text=True) == "taken\n"


def block_renames(monkeypatch, name, times):
    """As a virus scanner does on Windows."""
    real, left = Path.replace, [times]

    def replace(source, target):
        if Path(target).name == name and left[0]:
            left[0] -= 1
            raise PermissionError(errno.EACCES, "Access is denied")
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(replacement, "PATIENCE", [0] * 5)


def test_a_rename_that_is_blocked_for_a_moment_is_tried_again(valued, monkeypatch):
    block_renames(monkeypatch, "reserving.duckdb", 3)
    assert valued.run() == valued.one("select max(run_id) from mart.runs") == 2


def test_a_finished_run_outlasts_a_rename_that_stays_blocked(valued, monkeypatch):
    block_renames(monkeypatch, "reserving.duckdb", 1000)
    for _ in range(2):
        with pytest.raises(TemporaryError, match="finished work is kept"):
            valued.run()
    assert valued.one("select max(run_id) from mart.runs") == 1
    assert reserving("runs", cwd=valued.folder).stdout.count("succeeded") == 2
    assert not list(valued.folder.glob("*.finished"))


def test_a_parquet_folder_is_all_old_or_all_new(valued, monkeypatch):
    folder = valued.folder / "parquet"
    export_parquet(valued.database, folder)
    (folder / "loads.parquet").unlink()
    before = {path: path.read_bytes() for path in folder.iterdir()}
    valued.run(tail=1.1)
    block_renames(monkeypatch, "runs.parquet", 1000)
    with pytest.raises(TemporaryError, match=r"runs\.parquet cannot be written"):
        export_parquet(valued.database, folder)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_share_that_cannot_sync_a_folder_fails_no_run(valued, monkeypatch):
    real = writer._sync

    def sync(path):
        if path.is_dir():
            raise OSError(errno.EINVAL, "Invalid argument")
        real(path)

    monkeypatch.setattr(writer, "_sync", sync)
    assert valued.run() == 2


def test_percent_and_dollar_signs_reach_the_query_on_windows(valued, monkeypatch, capsys):
    import typer.core

    windows = type("os", (), {"name": "nt", "__getattr__": lambda _, name: getattr(os, name)})()
    monkeypatch.setattr(typer.core, "os", windows)
    monkeypatch.setenv("SECRET", "expanded")
    sql = "select '%SECRET% $SECRET' as text"
    arguments = ["reserving", "query", sql, "--format", "json", "--project", str(valued.folder)]
    monkeypatch.setattr(sys, "argv", arguments)
    with pytest.raises(SystemExit, match="0"):
        cli.main()
    assert json.loads(capsys.readouterr().out) == [{"text": "%SECRET% $SECRET"}]


@pytest.mark.parametrize("start", [4096 * 3 + 100, 4096 + 100])
def test_a_damaged_file_is_called_damaged(valued, start):
    data = bytearray(valued.database.read_bytes())
    for place in range(start, len(data), 4096):
        data[place] ^= 0xFF
    valued.database.write_bytes(data)
    for action in (lambda: valued.query("from mart.reserves"), valued.run):
        with pytest.raises(ReservingError, match=r"damaged.*backup") as found:
            action()
        assert not isinstance(found.value, TemporaryError)


def test_another_duckdb_file_is_named_as_such_and_left_alone(tmp_path):
    other = Workspace(tmp_path)
    with duckdb.connect(other.database) as connection:
        connection.execute("create table mine as select 1")
    before = other.database.read_bytes()
    for action in (
        lambda: other.query("from mart.runs"),
        lambda: other.load(DATA / "medmal.csv"),
        lambda: write_report(other.database, tmp_path / "report.html"),
    ):
        with pytest.raises(ReservingError, match="no reserving warehouse"):
            action()
    assert other.database.read_bytes() == before


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such folder")
def test_a_question_mark_in_the_path_is_named(tmp_path):
    (tmp_path / "final?").mkdir()
    with pytest.raises(ReservingError, match=r'has a "\?" in it'):
        Workspace(tmp_path / "final?").load(DATA / "medmal.csv")


def test_csv_is_utf8_and_text_in_it_stays_text(valued):
    sql = """select '=1+1' as "=a", '-x' as b, '@東京' as c, -1.5 as d, -2 as e, 'Zürich' as f"""
    env = {"LC_ALL": "C", "PYTHONIOENCODING": "cp1252", "PYTHONUTF8": "0"}
    script = valued.write("query.sql", sql)
    code = (
        "import sys; from flows.cli import main; sys.argv[2] = open(sys.argv[2], "
        "encoding='utf-8').read(); main()"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", code, "query", script, "--format", "csv"],
        cwd=valued.folder,
        env=os.environ | env,
    )
    assert printed.decode() == "'=a,b,c,d,e,f\n'=1+1,'-x,'@東京,-1.5,-2,Zürich\n"


def test_json_keeps_a_repeated_column(valued):
    done = reserving("query", "select 1 a, 2 a, 3 a_1", "--format", "json", cwd=valued.folder)
    assert json.loads(done.stdout) == [{"a": 1, "a_2": 2, "a_1": 3}]


def test_nested_numbers_and_line_breaks_survive_printing(capsys):
    print_json(["a"], [[{"b": [Decimal("1.5"), float("nan")]}]])
    print_csv(["a"], [["x\r=1"]])
    assert capsys.readouterr().out == '[{"a": {"b": [1.5, null]}}]\na\n"x\r=1"\n'


def test_a_write_clears_only_its_own_working_folders(valued):
    papers, left = (valued.write(f"reserving.duckdb.work{end}/a", "") for end in ("papers", "12"))
    valued.run()
    assert (papers.exists(), left.exists()) == (True, False)


def test_exports_are_not_loaded_back_and_may_share_an_inputs_name(valued):
    valued.write("reserving.toml", "[[sources]]\npath = '**/*.xlsx'\n[export]\nxlsx = 'a.xlsx'\n")
    for _ in range(2):
        valued.run()
        export_workbook(valued.database, valued.folder / "out" / "raa.csv")
    assert valued.one("select count(*) from mart.loads") == 1
