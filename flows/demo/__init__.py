"""The demo project: Schedule P, Hayne's example, and a synthetic claim listing."""

import shutil
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from warehouse.errors import ReservingError

QUERY = (
    "select probability, reserve from mart.reserve_percentiles where company = '1767' "
    "and line = 'other_liability' and method = 'calibrated'"
)
SYNTHETIC_Q = 1.5
_HERE = Path(__file__).parent


def create_demo(folder: Path) -> None:
    """A demo that is already there keeps its files, and any changes made to them."""
    if (folder / "data" / "synthetic_claims.csv").exists() and (folder / "reserving.toml").exists():
        return
    if any((folder / name).exists() for name in ("reserving.toml", "reserving.duckdb")):
        raise ReservingError(
            f"{folder} already holds a project. Give the demo a folder of its own."
        )
    (folder / "data").mkdir(parents=True, exist_ok=True)
    for name in ("medmal_example.csv", "synthetic_curve.csv"):
        shutil.copyfile(_HERE / name, folder / "data" / name)
    synthetic_claims().write_csv(folder / "data" / "synthetic_claims.csv")
    shutil.copyfile(_HERE / "reserving.toml", folder / "reserving.toml")


def synthetic_claims() -> pl.DataFrame:
    """Eight year-end listings of Pareto claims above 25,000. The larger ones are reported later."""
    rng, count, first = np.random.default_rng(1985), 4_000, date(2000, 1, 1)
    limits = rng.choice([500_000, 1_000_000, 5_000_000], count)
    sizes = np.minimum(25_000 * (1 + rng.pareto(SYNTHETIC_Q, count)), limits).round()
    days = [first + timedelta(days=int(day)) for day in rng.integers(0, 2922, count)]
    reported = np.array([day.year for day in days]) + rng.binomial(
        3, np.clip(0.1 * np.log(sizes / 10_000), 0, 0.6)
    )
    claims = pl.DataFrame(
        {
            "claim_id": [f"S{number:04}" for number in range(count)],
            "loss_date": days,
            "size": sizes,
            "limit": limits,
            "reported_in": reported,
            "closed_in": reported + rng.binomial(4, 0.4, count),
        }
    )
    year, closed = pl.col("year"), pl.col("year") >= pl.col("closed_in")
    return (
        claims.join(
            pl.DataFrame({"year": range(2000, 2008)}), how="cross", maintain_order="left_right"
        )
        .filter(year >= pl.col("reported_in"))
        .select(
            "claim_id",
            "loss_date",
            "limit",
            valuation_date=pl.date(year, 12, 31),
            paid=pl.when(closed).then("size").otherwise((pl.col("size") / 10).round()),
            incurred="size",
            status=pl.when(closed).then(pl.lit("closed")).otherwise(pl.lit("open")),
        )
    )
