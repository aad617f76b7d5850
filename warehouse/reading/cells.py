"""Turns named blocks of text into numeric cells, and has them judged."""

from dataclasses import replace
from itertools import accumulate

import polars as pl

from warehouse.errors import ReservingError
from warehouse.reading.advice import Cure
from warehouse.reading.block import IS_LOSS, SEGMENT, SERIES, Block
from warehouse.reading.context import Context
from warehouse.reading.judging import amounts, diagonals, repeats, shapes
from warehouse.reading.naming.labels import labelled
from warehouse.reading.naming.timing import timed
from warehouse.reading.numbers import parse_numbers
from warehouse.reading.options import PARTS
from warehouse.reading.sheet import ROW, TOTAL_LINE, cell_place

COLUMNS = [
    *SERIES,
    "company_name",
    "origin_months",
    "age_months",
    "value",
    "incremental",
    "place",
    ROW,
]


def read_cells(
    blocks: list[Block], context: Context, *, has_outcomes: bool
) -> tuple[pl.DataFrame, pl.DataFrame | None]:
    """`COLUMNS` for each cell that has a value. `start` is the origin's month number.

    The rows behind the cells come second, if the table has kept columns.
    A file that `has_outcomes` is known to run past its own valuation, as the CAS's do.
    """
    blocks = _with_labels(blocks, context)
    cells = _numeric(blocks, context)
    if not any(block.is_statement for block in blocks):  # which marks unused cells as such
        cells = diagonals.without_padding(cells, context)
    if not cells.height:
        raise ReservingError(f"{blocks[0].top}: every amount is empty. Export the file again.")
    shapes.refuse_odd_shapes(cells)
    cells = diagonals.without_projections(cells, blocks, context)
    cells = diagonals.to_valuation(cells, blocks, context)
    cells = amounts.ratios_as_amounts(cells, blocks, context)
    if "reported_count" not in context.options.columns:
        amounts.doubt_claim_numbers(cells, blocks)
    parts = _parts(cells, blocks)
    cells = repeats.without_repeats(cells, blocks, context)
    if not has_outcomes:
        amounts.doubt_amounts(cells, blocks, context)
        diagonals.doubt_dates(cells, blocks, context)
    cells = cells.with_columns(pl.col("incremental").fill_null(False))
    if cells["incremental"].any():
        context.use("missing_as_zero")
    return cells.select(COLUMNS), parts


def _parts(cells: pl.DataFrame, blocks: list[Block]) -> pl.DataFrame | None:
    """Return each set of labels' cumulative amounts, at every age that its origin has."""
    labels = [
        each.labels.with_columns(block=at)
        for at, each in enumerate(blocks)
        if each.labels is not None
    ]
    if not labels:
        return None
    rows = cells.filter(~pl.col("measure").is_in(list(PARTS))).join(
        pl.concat(labels), ["block", ROW]
    )
    sums = rows.group_by(*SERIES, "age_months", "labels").agg(pl.sum("value"))
    ages = rows.group_by(*SERIES, "age_months").agg(pl.col("incremental").any())
    grid = ages.join(sums.select(*SERIES, "labels").unique(), SERIES).sort("age_months")
    value = pl.col("value").fill_null(0)
    return grid.join(
        sums, [*SERIES, "age_months", "labels"], "left", maintain_order="left"
    ).with_columns(
        value=pl.when("incremental").then(value.cum_sum().over(*SERIES, "labels")).otherwise(value)
    )


def _with_labels(blocks: list[Block], context: Context) -> list[Block]:
    keys = labelled(pl.concat(block.cells.select(SEGMENT) for block in blocks), context)
    heights = [block.cells.height for block in blocks]
    return [
        replace(block, cells=block.cells.with_columns(keys.slice(end - height, height)))
        for block, height, end in zip(blocks, heights, accumulate(heights), strict=True)
    ]


def _numeric(blocks: list[Block], context: Context) -> pl.DataFrame:
    """Each cell keeps its `text`, and the number of its `block`."""
    cells = pl.concat(
        timed(block, context).with_columns(place=pl.lit(block.sheet.place), block=at)
        for at, block in enumerate(blocks)
    ).rename({"value": "text"})
    if (total := cells["line"].str.contains(TOTAL_LINE)).any() and not total.all():
        context.note('The line "Total" was skipped, so that nothing counts twice.')
        cells = cells.filter(~total)

    def place(index: int) -> str:
        cell = cells.row(index, named=True)
        return cell_place(cell["place"], cell[ROW], cell["text"], cell["column"])

    def cures(index: int) -> list[Cure]:
        address = blocks[cells["block"][index]].addresses.get(cells["column"][index])
        is_spare = address and cells["measure"].n_unique() > 1
        return [Cure({"ignore": (address,)}, "to load the rest")] if is_spare else []

    is_percent = cells["text"].str.ends_with("%")
    texts = cells["text"].str.strip_suffix("%")
    values = parse_numbers(texts, place, blocks[0].sheet.separator, context, cures)
    given = context.options.incremental
    said = pl.col("incremental") if given is None else pl.lit(given)
    context.use("incremental")
    return cells.with_columns(
        pl.col("measure").replace("incurred", "reported"),
        value=values,
        is_percent=is_percent,
        incremental=pl.when(IS_LOSS & ~pl.col("measure").is_in(list(PARTS)))
        .then(said)
        .otherwise(False),
    ).drop_nulls("value")
