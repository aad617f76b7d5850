"""Adds rows with the keys that most of a batch's tables share."""

from typing import Any

from analytics.arrays import Bools
from flows.valuation.experience.data import Experience
from warehouse.records.results import Results


def add_by_origin(out: Results, data: Experience, table: str, where: Bools, **columns: Any) -> None:
    """Add a row for each segment and origin at which `where` holds."""
    out.add(table, where, segment_id=data.ids[:, None], origin=data.batch.origin_dates, **columns)
