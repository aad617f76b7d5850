"""The back-test figures that the docs quote."""

import os
from pathlib import Path

import polars as pl
from scipy.stats import kstest

from flows import Project

MEYERS = "meyers_200_paid.csv"  # in the folder that RESERVING_PUBLIC_DATA names
LINES = {
    "CA": "commercial_auto",
    "PA": "private_passenger_auto",
    "WC": "workers_compensation",
    "OL": "other_liability",
}
CUTS = {
    "'panel'": "summary where true",
    "line": "by_line where true",
    "valuation_year": "by_year where true",
    "company_size": "by_size where true",
    "'outside the panel'": "by_panel where not in_panel",
}


def _row(label, method, triangles, ks, inside, above, crps):
    score = "" if crps is None else f"{crps:.4f}"
    return f"{label}", method, f"{triangles:,}", f"{ks:.3f}", f"{inside:.1%}", f"{above:.1%}", score


def scores(folder):
    project = Project(folder)
    project.load("bundled:schedule-p")
    for years in (range(1997, 2003), range(2003, 2008)):
        project.backtest(years, direct=True)
        yield f"**{years[0]}-{years[-1]}**", "method", "triangles", "D", "inside", "above", "CRPS"
        for label, view in CUTS.items():
            columns = f"{label}, method, triangles, ks, coverage_90, above_99_5, crps_per_premium"
            rows = project.query(
                f"select {columns} from mart.backtest_{view} and measure = 'paid' order by 1, 2"
            )
            yield from (_row(*row) for row in rows.rows())
    if (path := Path(os.environ.get("RESERVING_PUBLIC_DATA", ".")) / MEYERS).exists():
        his = pl.read_csv(path).select(
            line=pl.col("Line").replace(LINES), company=pl.col("Group").cast(str)
        )
        ours = project.query(
            "from history.backtest where valuation_year = 1997 and measure = 'paid'"
        )
        for (method,), rows in (
            ours.join(his, on=["company", "line"])
            .sort("method")
            .group_by("method", maintain_order=True)
        ):
            p, crps = rows["percentile"], (rows["crps"] / rows["premium"]).mean()
            yield _row(
                "Meyers' triangles",
                method,
                len(p),
                kstest(p, "uniform").statistic,
                p.is_between(0.05, 0.95).mean(),
                (p > 0.995).mean(),
                crps,
            )
