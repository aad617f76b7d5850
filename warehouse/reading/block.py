"""Triangle cells as the file spells them, whatever its layout."""

from dataclasses import dataclass

import polars as pl

from warehouse.reading.sheet import ROW, Sheet
from warehouse.reading.table import cell_place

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
    ROW: pl.UInt32,
}


@dataclass(frozen=True)
class Block:
    sheet: Sheet
    cells: pl.DataFrame  # as SCHEMA
    origin_header: str
    development_header: str  # a wide block has none: its values' own headers are the development
    is_statement: bool = False  # the annual statement's Schedule P

    def place(self, field: str, label: str) -> str:
        """Where `label` first stands as an origin or a development."""
        cell = self.cells.filter(pl.col(field) == label).row(0, named=True)
        header = (
            self.origin_header if field == "origin" else self.development_header or cell["column"]
        )
        return cell_place(self.sheet.place, cell[ROW], label, header)


def says_incremental(text: str) -> bool | None:
    lowered = text.lower()
    return True if "incr" in lowered else False if "cum" in lowered else None
