"""How time and memory grow with the data. The large inputs are synthetic."""

import duckdb
import numpy as np
import polars as pl

from benchmarks.measuring import alternated, command, duration, spread
from flows import Project
from warehouse.bundled import bundled_table


def copies_of_schedule_p(folder, copies):
    folder.mkdir()
    known = bundled_table().filter(pl.col("origin_year") + pl.col("age_months") // 12 <= 2008)
    table = pl.concat(known.with_columns(pl.col("company") + f"-{copy}") for copy in range(copies))
    Project(folder).load(table, kind="schedule-p", incremental=False)
    return folder


def ten_times_the_segments(folder):
    small, large = (
        command("refresh", "--direct", "--project", copies_of_schedule_p(folder / str(n), n))
        for n in (1, 10)
    )
    yield (
        "A refresh of 7,790 segments",
        duration(large[0]),
        f"779 segments {duration(small[0])}",
        f"{large[0] / small[0]:.1f} times",
    )
    yield (
        "its peak memory",
        f"{large[1]:.2f} GB",
        f"779 segments {small[1]:.2f} GB",
        f"{large[1] / small[1]:.1f} times",
    )


def monthly_triangle(folder):
    paid = (np.random.default_rng(1).gamma(20, 50, (240, 240)) * 0.98 ** np.arange(240)).cumsum(
        axis=1
    )
    rows = [
        (f"{2000 + at // 12}-{at % 12 + 1:02}", age + 1, paid[at, age])
        for at in range(240)
        for age in range(240 - at)
    ]
    Project(folder).load(
        pl.DataFrame(rows, schema=["origin", "age_months", "paid"], orient="row"),
        line="other_liability",
    )
    seconds, peak = command("refresh", "--direct", "--project", folder)
    yield (
        "A 240 x 240 monthly triangle",
        f"{duration(seconds)}, {peak:.2f} GB",
        "",
        "",
    )


def ten_million_transactions(folder):
    """A million claims in four lines over ten years, each with ten payments, in order of date."""
    path = folder / "transactions.csv"
    duckdb.execute(
        """
        copy (
            select
                'C' || claim as claim_id, 'line ' || claim % 4 as line,
                date '2013-01-01' + (hash(claim) % 3650)::integer as loss_date,
                least(loss_date + (hash(claim, step) % 730)::integer, date '2022-12-31')
                    as transaction_date,
                hash(step, claim, 1) % 1000000 / 100 as payment
            from range(1000000) as claims (claim), range(10) as steps (step)
            order by transaction_date
        ) to ? (format csv)
        """,
        [str(path)],
    )
    peaks = []

    def load():
        (folder / "reserving.duckdb").unlink(missing_ok=True)
        peaks.append(command("load", path, "--project", folder)[1])

    def read():
        duckdb.connect().execute("create table read as from read_csv(?)", [str(path)])

    seconds, reading = alternated({"ours": load, "theirs": read}, 3).values()
    latest = (
        "select sum(paid) from (select arg_max(value, age_months) as paid from core.cells where "
        "measure = 'paid' group by segment_id, origin)"
    )
    expected = duckdb.execute("select sum(payment) from read_csv(?)", [str(path)]).fetchall()[0][0]
    np.testing.assert_allclose(Project(folder).query(latest).item(), expected, rtol=1e-9)
    yield (
        "10 million transactions to triangles",
        duration(seconds),
        f"DuckDB's read {duration(reading)}",
        spread(seconds / reading),
    )
    yield "its peak memory", f"{max(peaks):.2f} GB", "", ""


def twenty_runs(folder):
    """Few draws, to save time: the percentile tables are the same size either way."""
    project = Project(folder)
    project.load("bundled:schedule-p")
    for _ in range(20):
        project.refresh(direct=True, settings={"simulation.draws": 100})
    query = (
        "select probability, reserve from mart.reserve_percentiles where company = '1767' and "
        "line = 'other_liability'"
    )

    def ask():
        with duckdb.connect(project.database, read_only=True) as connection:
            assert connection.execute(query).fetchall()

    yield (
        "One segment's percentiles after 20 runs, opening the file included",
        duration(alternated({"": ask}, 15)[""]),
        "",
        "",
    )
