"""Helpers that several test modules share."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil

from flows import Project
from warehouse.reader import reading

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
CHAIN_LADDER = {"weights": {"paid_chain_ladder": 1}}  # a selection, for figures worked by hand


def triangle(name):
    """A wide triangle from tests/data, as a batch of one: (1, origins, ages)."""
    return np.genfromtxt(DATA / f"{name}.csv", delimiter=",", skip_header=1)[None, :, 1:]


def table(name):
    return np.genfromtxt(DATA / f"{name}.csv", delimiter=",", names=True)


def medmal(column):
    """One of Hayne's triangles, as a batch of one."""
    rows, cells = table("medmal"), np.full((1, 8, 8), np.nan)
    cells[0, rows["accident_year"].astype(int) - 1985, rows["age_months"].astype(int) // 12 - 1] = (
        rows[column]
    )
    return cells


def ragged(*origins):
    """A batch of one triangle, from each origin's values; None is a missing cell."""
    width = max(map(len, origins))
    return np.array([[[*row, *[None] * (width - len(row))] for row in origins]], dtype=float)


class Workspace(Project):
    """A project, with shorthands for writing its files and reading its views."""

    def write(self, name, text):
        (path := self.folder / name).parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    def add(self, text, name="input.csv", **options):
        return self.load(self.write(name, text), **options)[0]

    def run(self, as_of=None, **settings):
        """A quick direct refresh. In a setting's name, `__` stands for the dot."""
        dotted = {name.replace("__", "."): value for name, value in settings.items()}
        return self.refresh(as_of, direct=True, settings={"simulation.draws": 500} | dotted)

    def rows(self, sql, *parameters):
        return self.query(sql, parameters).rows()

    def one(self, sql, *parameters):
        return self.query(sql, parameters).item()

    def cells(self, measure="paid"):
        """The stored cells as they now stand: {(origin year, age): value}."""
        sql = "select year(origin), age_months, value from core.cells_after(9999) where measure = ?"
        return {(year, age): value for year, age, value in self.rows(sql, measure)}

    def findings(self, check):
        return [
            m
            for (m,) in self.rows(
                "select message from mart.data_quality where check_name = ?", check
            )
        ]


def command(*arguments):
    return [sys.executable, "-P", "-m", "flows", *map(str, arguments)]


def environment(extra=None):
    """This process's, less the developer's own Prefect settings and any ban on bytecode."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("PREFECT_", "DO_NOT", "PYTHONDONT"))
    }
    return kept | (extra or {})


def reserving(*arguments, env=None, check=True, **options):
    done = subprocess.run(
        command(*arguments),
        capture_output=True,
        text=True,
        env=environment(env),
        timeout=540,
        **options,
    )
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def plant_modules(folder):
    """Give a folder files named like modules. Return a path that exists once any has been run."""
    for name in ("flows", "warehouse", "numpy", "prefect", "loky", "multiprocessing", "pickle"):
        (folder / f"{name}.py").write_text(f"open({str(folder / 'ran')!r}, 'w').close()")
    return folder / "ran"


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=240, pause=0.2):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(pause)
    return result


def differing_views(first, second, companies=None):
    """The mart's result views whose rows differ between two projects, for all or some companies."""
    views = first.query(
        "select distinct table_name from duckdb_columns() where schema_name = 'history' "
        "and (column_name = 'company' or ?) order by 1",
        [companies is None],
    )["table_name"]
    where = f"where company in {companies}" if companies else ""
    # An id, or a place among the run's findings, depends on what else was loaded.
    columns = "columns(name -> name not in ('segment_id', 'part_segment_id', 'finding_number'))"
    digests = [
        f"select count(*), sum(hash(each)) from (select {columns} from mart.{view} {where}) as each"
        for view in views
    ]
    with reading(first.database) as one, reading(second.database) as other:
        return [
            view
            for view, digest in zip(views, digests, strict=True)
            if one.execute(digest).fetchall() != other.execute(digest).fetchall()
        ]
