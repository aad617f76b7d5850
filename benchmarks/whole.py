"""Whole commands, as a user waits for them."""

import re
import shutil
import subprocess
import sys
from datetime import date
from itertools import count
from pathlib import Path

import httpx

from benchmarks.measuring import alternated, command, duration, python, race, spread
from benchmarks.methods import Panel
from flows import Project

RAA = Path(__file__).parents[1] / "tests" / "data" / "raa.csv"
SAMPLE = range(0, 356, 60)  # the triangles that stand for all 356
MACK_ALONE = f"""
import chainladder, pandas
wide = pandas.read_csv({str(RAA)!r})
cells = wide.melt(wide.columns[0], var_name="age").dropna()
cells["valued"] = cells[wide.columns[0]] + cells["age"].astype(int) // 12 - 1
triangle = chainladder.Triangle(cells, wide.columns[0], "valued", ["value"], cumulative=True)
print(chainladder.MackChainladder().fit(triangle).total_mack_std_err_)
"""


def demo(folder):
    panel, peaks, file = Panel(), [], folder / "demo" / "reserving.duckdb"

    def ours():
        shutil.rmtree(file.parent, ignore_errors=True)
        peaks.append(command("demo", file.parent, "--direct")[1])

    works = {"ours": ours, "theirs": lambda: [panel.chainladder_bootstrap(at) for at in SAMPLE]}
    seconds, sampled = alternated(works, 3).values()
    theirs = {"chainladder's bootstrap of the 356, from a sample,": sampled * 356 / len(SAMPLE)}
    yield race("The demo with `--direct`", seconds, theirs)
    yield "its peak memory", f"{max(peaks):.2f} GB", "", ""
    first = file.stat().st_size / 1e6
    for _ in range(3):
        command("refresh", "--direct", "--project", file.parent)
    size = file.stat().st_size / 1e6
    against = f"after one, {first:.0f} MB"
    yield (
        "its file after four refreshes",
        f"{size:.0f} MB",
        against,
        f"{size / first:.2f} times",
    )


def one_triangle(folder):
    folder.mkdir(exist_ok=True)
    Project(folder).load(RAA, measure="paid")
    return folder


def single_triangle(folder):
    refresh = "refresh", "--project", one_triangle(folder)
    fresh = (str(folder / f"cache{number}") for number in range(99))
    works = {
        "direct": lambda: command(*refresh, "--direct"),
        "cold": lambda: command(*refresh, "--direct", env={"RESERVING_CACHE": next(fresh)}),
        "peer": lambda: python("-W", "ignore", "-c", MACK_ALONE),
        "prefect": lambda: command(*refresh, env={"PREFECT_HOME": str(folder / "prefect")}),
    }
    direct, cold, peer, prefect = alternated(works, 5).values()
    against = f"chainladder's Mack alone {duration(peer)}"
    yield (
        "`refresh --direct` of one triangle",
        duration(direct),
        against,
        spread(direct / peer),
    )
    yield "the same with no calibration kept", duration(cold), against, spread(cold / peer)
    against = f"`--direct` {duration(direct)}"
    yield "the same through Prefect", duration(prefect), against, spread(prefect / direct)


def review_click(folder):
    """From the page's request to its answer, for paid, reported and booked with a prior year."""
    project = Project(folder)
    project.load("bundled:schedule-p", company="1767")
    project.refresh(date(2006, 12, 31), direct=True)
    line = [sys.executable, "-m", "flows", "review", "--no-browser", "--project", folder]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as server:
        try:
            root, token = re.search(r"(http\S+)\?token=(\S+)", server.stdout.readline()).groups()
            client = httpx.Client(
                base_url=root, headers={"X-Token": token}, trust_env=False, timeout=60
            )
            segment = client.post("view", json={}).json()["segment"]
            factors = (2 + step / 100 for step in count())

            def click():
                edit = {"name": "factors", "measure": "paid", "part": "12", "value": next(factors)}
                edits = [{"segment": segment, "valued": "2007-12-31", **edit}]
                client.post("edit", json={"segment": segment, "edits": edits}).raise_for_status()

            seconds = alternated({"": click}, 27)[""]
            shown = client.post("view", json={}).json()["unsaved"]
            client.post("discard", json={"revision": shown["revision"], "segments": [segment]})
        finally:
            server.kill()
    yield (
        "A change on the review page, with the company's total",
        spread(1000 * seconds, " ms"),
        "",
        "",
    )
