"""Records a release for the tests of its two promises: a warehouse, and its public surface.

    uv run python tests/releases/record.py COMMIT

It unpacks that commit and runs this file again on the commit's own code, so `build` may use
only what is public. All the data are synthetic.
"""

import io
import json
import lzma
import os
import subprocess
import sys
import tarfile
import tempfile
from datetime import date
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

HERE = Path(__file__).parent
SETTINGS = """
[simulation]
draws = 100
probabilities = [0.5, 0.75, 0.995]

[lognormal]
forms = ["exact"]

[[selections]]
company = "Alpha"
line = "commercial_auto"
measure = "paid"
factors = { 12 = 2.5 }
tail = 1.02
reason = "Typed in."

[[selections]]
company = "Alpha"
line = "commercial_auto"
origin = 2018
exclude = [24]

[[selections]]
dataset = "claims"
pareto = { threshold = 30000 }
"""
# What format version 15 added to the settings, so that its views have rows too.
LATER_SETTINGS = """
[[selections]]
company = "Beta"
weights = { paid_munich = 1, paid_clark = 1, reported_chain_ladder = 1 }
tail = { method = "exponential" }

[discount]
curve = "curve.csv"

[[derived]]
dataset = "claims"
line = "excess"
claims = "default"
excess_of = 50000

[[derived]]
company = "Alpha"
line = "both"
add = ["commercial_auto", "property"]

[[groups]]
name = "Alpha and Beta"
members = [{ company = "Alpha" }, { company = "Beta" }]

[[ulae]]
dataset = "claims"
paid = { 2022 = 90000 }
"""
CURVE = "term,rate\n1,0.02\n5,0.03\n"


def write_settings(folder, format_version):
    text = SETTINGS + (LATER_SETTINGS if format_version >= 15 else "")
    (folder / "reserving.toml").write_text(text, encoding="utf-8")
    (folder / "curve.csv").write_text(CURVE, encoding="utf-8")


def triangles():
    """Five companies' accident years 2010 to 2024, to 120 months, valued up to 2024."""
    rng, rows = np.random.default_rng(8), []
    books = [(name, "commercial_auto") for name in ("Alpha", "Beta", "Gamma", "Delta", "Zürich")]
    for company, line in [*books, ("Alpha", "property")]:
        for year in range(2010, 2025):
            paid = np.cumsum(4000 * 0.55 ** np.arange(10) * rng.gamma(30, 1 / 30, 10))
            reported = paid + (paid[-1] - paid) * rng.uniform(0.6, 0.9, 10)
            booked = paid + (paid[-1] - paid) * rng.uniform(0.9, 1.2, 10)
            cells = np.column_stack([paid, reported, booked]).round()[: 2025 - year]
            rows += [
                (company, line, year, 12 * age, *map(float, amounts), 12_000)
                for age, amounts in enumerate(cells, 1)
            ]
    names = ["company", "line", "origin", "age_months", "paid", "reported", "booked", "premium"]
    return pl.DataFrame(rows, names, orient="row")


def diagonals(first, last):
    valued = pl.col("origin") + pl.col("age_months") // 12 - 1
    return triangles().filter(valued.is_between(first, last))


def claims():
    rng, rows = np.random.default_rng(9), []
    for number in range(200):
        year, size = 2018 + number % 6, round(25_000 * (1 + rng.pareto(1.5)))
        known, closed = year + rng.integers(2), year + 1 + rng.integers(3)
        rows += [
            (
                f"C{number}",
                date(year, 7, 1),
                date(valued, 12, 31),
                size if valued >= closed else size // 4,
                size,
                "closed" if valued >= closed else "open",
            )
            for valued in range(known, 2024)
        ]
    names = ["claim_id", "loss_date", "valuation_date", "paid", "incurred", "status"]
    return pl.DataFrame(rows, names, orient="row")


def extract(line, first, last):
    """The transactions posted in some years. One claim in ten has a payment posted a year late."""
    rows = []
    for number in range(120):
        year, size = 2018 + number % 6, 1000.0 + 10 * number
        moves = [
            (year, date(year, 6, 1), "reserve", size),
            (year, date(year, 12, 31), "payment", size / 2),
            (year, date(year, 12, 31), "reserve", -size / 2),
            (year + 1, date(year + 1, 5, 1), "payment", size / 2),
            (year + 1, date(year + 1, 5, 1), "reserve", -size / 2),
            *[(year + 1, date(year, 11, 1), "payment", 25.0)] * (number // 6 % 10 == 0),
        ]
        rows += [
            (line, f"T{number}", date(year, 3, 1), *move)
            for posted, *move in moves
            if first <= posted <= last
        ]
    names = ["line", "claim_id", "loss_date", "transaction_date", "type", "amount"]
    return pl.DataFrame(rows, names, orient="row")


def build(folder, format_version):
    """Refreshes at 2022 and 2023, a restated cell, a back-test, and a user's own table and view.

    From format version 15 it also holds transactions, derived segments and a signed run. The line
    `motor` is loaded whole. The line `marine` is continued by a file with late postings.
    """
    from flows import Project

    write_settings(folder, format_version)
    project = Project(folder)
    project.load(diagonals(2010, 2022))
    project.load(claims(), dataset="claims")
    if format_version >= 15:
        project.load(extract("motor", 2018, 2023), dataset="extracts")
        project.load(extract("marine", 2018, 2022), dataset="extracts")
        project.load(extract("marine", 2023, 2023), dataset="extracts")
    project.refresh(date(2022, 12, 31), direct=True)
    project.load(diagonals(2023, 2023))
    project.load(diagonals(2022, 2022).head(1).with_columns(pl.col("reported") + 1))
    project.refresh(direct=True)
    if format_version >= 15:
        sign = ["runs", "--sign", "2", "--by", "Chief actuary", "--project", folder]
        subprocess.run([sys.executable, "-m", "flows", *sign], check=True)
    project.backtest([2019], direct=True)
    with duckdb.connect(project.database) as connection:
        connection.execute(
            """
            create table notes as select 'Alpha' as company, 'Agreed in March.' as note;
            create view noted as select company, line, p75, note
            from mart.reserve_summary join notes using (company)
            """
        )
    return project.database


def record(commit):
    import surface

    migrations = surface.migration_digests(Path.cwd())
    with tempfile.TemporaryDirectory() as folder:
        database = build(Path(folder), len(migrations))
        names = sorted(surface.public_names(database, Path.cwd()))
        (HERE / f"{commit}.duckdb.xz").write_bytes(lzma.compress(database.read_bytes(), preset=9))
    version = surface.version(Path.cwd())
    listed = json.dumps({"version": version, "migrations": migrations, "names": names}, indent=0)
    (HERE / f"{commit}.json").write_text(listed + "\n", encoding="utf-8", newline="\n")


def unpack_and_record(commit):
    archive = subprocess.check_output(["git", "archive", commit], cwd=HERE.parents[1])
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        subprocess.run(
            [sys.executable, Path(__file__).absolute(), commit, "--unpacked"],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": folder},
            check=True,
        )


if __name__ == "__main__":
    (record if "--unpacked" in sys.argv else unpack_and_record)(sys.argv[1])
