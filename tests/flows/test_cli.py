import json
import subprocess
import sys

import pytest

from tests.support import DATA, environment, reserving


def test_from_a_file_to_percentiles_with_no_settings(tmp_path):
    assert (
        "origins: 10 by year"
        in reserving("load", DATA / "raa.csv", "--measure", "paid", cwd=tmp_path).stdout
    )
    assert "calibrated" in reserving("--project", tmp_path, "refresh", "--direct").stdout
    ladder = (
        "select reserve from mart.reserves where method = 'chain_ladder' and average = 'volume'"
    )
    assert "52,135" in reserving("query", ladder, cwd=tmp_path).stdout
    found = reserving(
        "query",
        "select method, valuation_date, booked_reserve from mart.reserve_summary",
        "--format",
        "json",
        cwd=tmp_path,
    )
    assert json.loads(found.stdout) == [
        {"method": "calibrated", "valuation_date": "1990-12-31", "booked_reserve": None}
    ]
    assert "succeeded" in reserving("runs", "--pin", "1", cwd=tmp_path).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["query", "delete from core.cells"], "read-only"),
        (["query", "copy (select 1) to 'leak.csv'"], "disabled"),
        (["query", "from mart.reserve_sumary"], "reserve_summary"),
        (["load", "missing.csv"], "missing.csv is not there"),
        (["load", DATA / "raa.csv", "--measure", "payd"], 'Did you mean "paid"'),
        (["refresh", "--as-of", "31/12/2020"], "Write it as 2021-12-31"),
        (["backtest", "--years", "recent"], "2003-2007"),
        (["export", "postgres"], "RESERVING_POSTGRES_URL"),
        (["demo", "."], "already holds a project"),
        (["demo", ".", "--insurer"], "new or empty folder"),
        (["report", "--project", "nowhere"], "no folder"),
    ],
)
def test_an_error_is_one_line(space, arguments, message):
    done = reserving(*arguments, cwd=space.folder, check=False, env={"RESERVING_POSTGRES_URL": ""})
    assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
    assert message in done.stderr
    assert not (space.folder / "leak.csv").exists()


@pytest.mark.parametrize("arguments", [["--help"], ["query", "select 1"]])
def test_help_and_query_never_import_prefect(space, arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "flows", *arguments],
        cwd=space.folder,
        capture_output=True,
        text=True,
        check=True,
    )
    assert "flows.cli" in done.stderr
    assert "prefect" not in done.stderr


def test_telemetry_is_off_whatever_the_environment_says():
    script = (
        "from flows import cli; cli.app = lambda **_: None; cli.main(); "
        "import os, prefect.settings as s; "
        "print(s.get_current_settings().server.analytics_enabled, os.environ['DO_NOT_TRACK'])"
    )
    env = environment({"PREFECT_SERVER_ANALYTICS_ENABLED": "true"})
    assert subprocess.check_output([sys.executable, "-c", script], env=env).split() == [
        b"False",
        b"1",
    ]
