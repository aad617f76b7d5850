"""The back-test figures that the docs quote."""

import os
from pathlib import Path

import polars as pl
from scipy.stats import kstest

from flows import Project

PUBLIC = Path(os.environ.get("RESERVING_PUBLIC_DATA", "."))
LINES = {
    "CA": "commercial_auto",
    "PA": "private_passenger_auto",
    "WC": "workers_compensation",
    "OL": "other_liability",
}
METHODS = ("calibrated", "selected", "mack", "bootstrap", "lognormal", "odp_glm", "clark")
EXTRA = {"methods.extra": ["clark", "odp_glm"]}
CUTS = {
    "level": "by_level where true",
    "line": "by_line where true",
    "valuation_year": "by_year where true",
    "company_size": "by_size where true",
    "'outside the panel'": "by_panel where not in_panel",
}
SCORES = (
    "method, triangles, ks, coverage_90, above_99_5, crps_per_premium, crps_over_mack, "
    "steady_crps_over_mack, mean_over_actual"
)


def _row(label, method, triangles, ks, inside, above, crps=None, *ratios):
    shares = f"{triangles:,}", f"{ks:.3f}", f"{inside:.1%}", f"{above:.1%}"
    money = ["" if ratio is None else f"{ratio:.2f}" for ratio in ratios or [None] * 3]
    return f"{label}", method, *shares, "" if crps is None else f"{crps:.4f}", *money


def _from_view(project, label, view):
    chosen = f"measure = 'paid' and method in {METHODS}"
    query = f"select {label}, {SCORES} from mart.backtest_{view} and {chosen} order by 1, 2"
    return (_row(*row) for row in project.query(query).rows())


def _from_rows(label, forecasts):
    for method in METHODS:
        p = forecasts.filter(method=method, measure="paid")["percentile"]
        inside, above = p.is_between(0.05, 0.95).mean(), (p > 0.995).mean()
        yield _row(label, method, len(p), kstest(p, "uniform").statistic, inside, above)


def one_year(project, label):
    scores = "method, triangles, ks, coverage_90, above_99_5"
    query = f"select {scores} from mart.backtest_one_year_summary order by 1"
    return (_row(label, *row) for row in project.query(query).rows())


def schedule_p(project):
    for label, view in CUTS.items():
        yield from _from_view(project, label, view)
    forecasts = project.query("from mart.backtest")
    yield from _from_rows(
        "2003-2007", forecasts.filter("in_panel", pl.col("valuation_year") > 2002)
    )
    if (path := PUBLIC / "meyers_200_paid.csv").exists():
        his = pl.read_csv(path).select(
            line=pl.col("Line").replace(LINES), company=pl.col("Group").cast(str)
        )
        both = forecasts.filter(valuation_year=1997).join(his, on=["company", "line"])
        yield from _from_rows("Meyers' triangles", both)


def other_books(folder):
    if (path := PUBLIC / "other_books.csv").exists():
        folder.mkdir(exist_ok=True)
        project = Project(folder)
        project.load(path)
        project.backtest([2020, 2021], direct=True, settings=EXTRA)
        yield from _from_view(project, "'other books'", "summary where true")
        yield from one_year(project, "other books, one year")


def scores(folder):
    project = Project(folder)
    project.load("bundled:schedule-p")
    project.backtest(range(1997, 2008), direct=True, settings=EXTRA)
    names = "D", "inside", "above", "CRPS", "money / Mack", "steady / Mack", "mean / actual"
    yield "**1997-2007**", "method", "triangles", *names
    yield from schedule_p(project)
    yield from one_year(project, "one year")
    yield from other_books(Path(folder) / "other")
