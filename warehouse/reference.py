"""The annual triangles of many companies that the calibrated method learns from."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from warehouse.batches import LOSSES, Array, to_array
from warehouse.bundled import bundled_table
from warehouse.errors import ReservingError
from warehouse.session import Session


@dataclass(frozen=True)
class ReferenceData:
    """It holds later cells too: whoever learns from it must cut it at the valuation date."""

    first_year: int
    companies: list[str]  # for each segment
    lines: list[str]
    triangles: dict[str, Array]  # (segments, years, ages)
    premium: Array  # (segments, years), as first known


def reference_data(session: Session, dataset: str | None) -> ReferenceData:
    table = bundled_table() if dataset is None else _loaded(session, dataset)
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


def _loaded(session: Session, dataset: str) -> pl.DataFrame:
    table = session.frame(
        """
        select
            company, line, year(origin) as origin_year, greatest(age_months, 12) as age_months,
            any_value(value) filter (measure = 'paid') as paid,
            any_value(value) filter (measure = 'reported') as reported,
            any_value(value) filter (measure = 'booked') as booked,
            arg_max(value, age_months) filter (measure = 'premium') as premium
        from core.cells_after((select max(load_id) from core.loads))
        join core.segments using (segment_id)
        where dataset = ? and origin_months = 12 and month(origin) = 1 and age_months % 12 = 0
        group by all
        """,
        [dataset],
    )
    if table["paid"].count() == 0:
        raise ReservingError(
            f'reference.dataset: "{dataset}" has no paid triangles by calendar year. Load them, or '
            "remove the setting to calibrate on the bundled Schedule P data."
        )
    return table
