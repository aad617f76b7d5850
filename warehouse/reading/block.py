"""Triangle cells as the file spells them, whatever its layout."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from warehouse.reading.headers import PAID_IN_PERIOD
from warehouse.reading.sheet import ROW, Sheet, cell_place
from warehouse.records.measures import VOLUMES

SEGMENT = ["company", "line"]
SERIES = [*SEGMENT, "measure", "start"]
IS_LOSS = ~pl.col("measure").is_in(VOLUMES)
VALUED = pl.col("start") + pl.col("age_months")  # the number of the month after the valuation
SCHEMA = {
    "company": pl.String,
    "company_name": pl.String,
    "line": pl.String,
    "measure": pl.String,
    "origin": pl.String,
    "development": pl.String,  # empty for a premium or exposure that has no valuation
    "value": pl.String,
    "column": pl.String,  # the header above the value
    "incremental": pl.Boolean,  # as a title or header says; null if none does
    "ratio": pl.Boolean,  # to premium, as a title or header says
    ROW: pl.UInt32,
}


@dataclass(frozen=True)
class Block:
    sheet: Sheet
    cells: pl.DataFrame  # as SCHEMA
    origin_header: str
    development_header: str = ""  # none in a grid: its values' own headers are the development
    is_statement: bool = False  # the annual statement's Schedule P
    title: str = ""
    by_valuation: bool = False  # its development is a column of valuations
    only: Mapping[str, Any] = field(default_factory=dict)  # the options that read it alone
    addresses: Mapping[str, str] = field(default_factory=dict)  # of columns, by header
    spare_keys: tuple[str, ...] = ()  # unused columns that may tell its cells apart
    labels: pl.DataFrame | None = None  # ROW, and its kept columns as a JSON object

    @property
    def top(self) -> str:
        return f"{self.sheet.place} {self.cells[ROW][0]}"

    def place(self, field: str, label: str) -> str:
        """Where `label` first stands as an origin or a development."""
        cell = self.cells.filter(pl.col(field) == label).row(0, named=True)
        header = (
            self.origin_header if field == "origin" else self.development_header or cell["column"]
        )
        return cell_place(self.sheet.place, cell[ROW], label, header)


def says_incremental(text: str) -> bool | None:
    said = re.findall(r"incr|(?<!do)(?<!cir)cum|kumul", text.lower())
    if not said:
        return True if PAID_IN_PERIOD.search(text) else None
    return "incr" in said or bool(re.search(r"non.?cum", text.lower()))
