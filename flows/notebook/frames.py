"""Lays out one segment's valuation as frames, whose columns are named as the mart's are."""

from typing import Any

import numpy as np
import polars as pl

from flows.valuation.experience.data import Experience
from warehouse.periods import month_end
from warehouse.records.batch import Batch

Rows = list[dict[str, Any]]

# The columns are a promise, so a frame has them all even if it has no rows or no value for one.
COLUMNS: dict[str, dict[str, type[pl.DataType]]] = {
    "triangles": {
        "measure": pl.String,
        "origin_year": pl.Int64,
        "origin": pl.Date,
        "age_months": pl.Int32,
        "valuation_date": pl.Date,
        "value": pl.Float64,
    },
    "factors": {
        "measure": pl.String,
        "average": pl.String,
        "age_months": pl.Int32,
        "next_age_months": pl.Int32,
        "factor": pl.Float64,
        "to_ultimate": pl.Float64,
        "source": pl.String,
    },
    "ultimates": {
        "measure": pl.String,
        "method": pl.String,
        "origin_year": pl.Int64,
        "origin": pl.Date,
        "ultimate": pl.Float64,
        "reserve": pl.Float64,
        "ibnr": pl.Float64,
        "weight": pl.Float64,
    },
    "range": {
        "measure": pl.String,
        "method": pl.String,
        "probability": pl.Float64,
        "reserve": pl.Float64,
        "tvar": pl.Float64,
        "mean": pl.Float64,
        "sd": pl.Float64,
    },
    "findings": {
        "measure": pl.String,
        "method": pl.String,
        "check_name": pl.String,
        "severity": pl.String,
        "message": pl.String,
        "amount": pl.Float64,
    },
}


def triangle_frame(batch: Batch) -> pl.DataFrame:
    """Return a row for each measure, origin and age that is known."""
    valued = batch.cell_months
    rows = [
        {
            "measure": measure,
            "origin_year": batch.origins[origin].year,
            "origin": batch.origins[origin],
            "age_months": int(batch.ages[age]),
            "valuation_date": month_end(int(valued[origin, age])),
            "value": float(cells[origin, age]),
        }
        for measure, (cells,) in batch.triangles.items()
        for origin, age in np.argwhere(~np.isnan(cells))
    ]
    return _frame("triangles", rows)


def factor_frame(factors: Rows) -> pl.DataFrame:
    """Return a row for each measure, average and age, with the selected factors first."""
    is_alternative = pl.col("average") != "selected"
    return _frame("factors", factors).sort(is_alternative, "measure", "average", "age_months")


def ultimate_frame(ultimates: Rows, data: Experience) -> pl.DataFrame:
    """Return a row for each measure, method and origin, with the selected ultimates first."""

    def less(measure: str) -> pl.Expr:
        latest = data.current.get(measure, np.full(data.batch.premium.shape, np.nan))[0]
        to_date = pl.col("origin").replace_strict(data.batch.origins, latest.tolist())
        return (pl.col("ultimate") - to_date).fill_nan(None)

    return (
        _frame("ultimates", [row for row in ultimates if row["average"] == "selected"])
        .with_columns(
            origin_year=pl.col("origin").dt.year().cast(pl.Int64),
            reserve=less("paid"),
            ibnr=less("reported"),
        )
        .sort(pl.col("method") != "selected", "measure", "method", "origin")
    )


def range_frame(percentiles: Rows, summaries: Rows) -> pl.DataFrame:
    """Return a row for each probability of the headline distribution, or none if it has none."""
    rows = [
        row | {"mean": headline["mean"], "sd": headline["sd"]}
        for headline in summaries
        for row in percentiles
        if (row["measure"], row["method"]) == (headline["measure"], headline["method"])
        and row.get("origin") is None
    ]
    return _frame("range", rows).sort("probability")


def finding_frame(findings: Rows) -> pl.DataFrame:
    """Return a row for each finding, with those that are only information last."""
    return _frame("findings", findings).sort(pl.col("severity") == "info", maintain_order=True)


def _frame(name: str, rows: Rows) -> pl.DataFrame:
    return pl.DataFrame(
        pl.Series(column, [row.get(column) for row in rows]).cast(kind)
        for column, kind in COLUMNS[name].items()
    )
