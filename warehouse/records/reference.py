"""The annual triangles of many companies that the calibrated method learns from."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from warehouse.bundled import bundled_table
from warehouse.records.batch import Array, to_array
from warehouse.records.measures import LOSSES


@dataclass(frozen=True)
class ReferenceData:
    """It holds later cells too: whoever learns from it must cut it at the valuation date."""

    first_year: int
    companies: list[str]  # for each segment
    lines: list[str]
    triangles: dict[str, Array]  # (segments, years, ages)
    premium: Array  # (segments, years), as first known


def bundled_reference() -> ReferenceData:
    return reference_from(bundled_table())


def reference_from(table: pl.DataFrame) -> ReferenceData:
    """`table` has a row for each company, line, origin_year and age_months."""
    keys = table.select("company", "line").unique().sort("company", "line").with_row_index("row")
    table = table.join(keys, on=["company", "line"]).filter(pl.col("age_months") <= 120)
    years = table["origin_year"].to_numpy()
    axes = {"row": range(keys.height), "origin_year": range(years.min(), years.max() + 1)}
    cells = {**axes, "age_months": range(12, 121, 12)}
    triangles = {measure: to_array(table, measure, cells) for measure in LOSSES}
    return ReferenceData(
        int(years.min()),
        keys["company"].to_list(),
        keys["line"].to_list(),
        {measure: values for measure, values in triangles.items() if not np.isnan(values).all()},
        to_array(table.filter(pl.col("age_months") == 12), "premium", axes),
    )
