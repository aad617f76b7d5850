"""Cells that a file gives more than once."""

import polars as pl

from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.block import SERIES, Block
from warehouse.reading.context import Context
from warehouse.reading.naming.labels import UNLABELLED
from warehouse.reading.sheet import ROW

CELL = [*SERIES, "age_months"]


def without_repeats(cells: pl.DataFrame, blocks: list[Block], context: Context) -> pl.DataFrame:
    """A repeated cell must agree with itself. A repeated increment might be meant to add."""
    incremental = pl.col("incremental").fill_null(False)
    cells = cells.filter(~(incremental & (~incremental).any().over(*SERIES)))  # shown both ways
    cells = _without_own_increments(cells, context) if len(blocks) > 1 else cells
    repeated = cells.filter(pl.struct(CELL).is_duplicated())
    if context.options.add_rows or any(block.labels is not None for block in blocks):
        context.use(*["add_rows"] * bool(repeated.height))
        cells = cells.with_columns(pl.col("value").sum().over(CELL))
    elif (clashes := repeated.filter(incremental | _differs(pl.col("value")))).height:
        rivals = repeated.join(clashes.head(1), on=CELL, how="semi", maintain_order="left")
        second = rivals if rivals["incremental"][0] else rivals.filter(_differs(pl.col("value")))
        raise _clash(rivals.row(0, named=True), second.row(-1, named=True), blocks)
    return cells.unique(CELL, keep="first", maintain_order=True)


def _differs(value: pl.Expr) -> pl.Expr:
    first = value.first().over(CELL)
    return (value - first).abs() > 1e-9 * first.abs()


def _without_own_increments(cells: pl.DataFrame, context: Context) -> pl.DataFrame:
    """Working sheets often show a triangle's increments above or below it, with no title."""
    totals = cells.sort("age_months").with_columns(
        total=pl.col("value").cum_sum().over(*SERIES, "block")
    )
    pairs = totals.join(cells, on=CELL).filter(pl.col("block") != pl.col("block_right"))
    agree = (pl.col("total") - pl.col("value_right")).abs() <= 2 + 1e-6 * pl.col("total").abs()
    found = (
        pairs.group_by("block", "block_right", "measure")
        .agg(are_increments=agree.all() & (pl.col("value") != pl.col("value_right")).sum().gt(2))
        .filter("are_increments")
    )
    if found.height:
        context.note("Skipped a block that holds the increments of another.")
    return cells.join(found, on=["block", "measure"], how="anti", maintain_order="left")


def _titled(block: Block) -> str:
    title = block.title.strip(" |")
    return f', under "{title[:60]}"' if title else ""


def _clash(first: dict[str, object], second: dict[str, object], blocks: list[Block]) -> Refusal:
    one, other = (blocks[int(str(cell["block"]))] for cell in (first, second))
    if one is other:
        lines = one.spare_keys[:3] if first["line"] == UNLABELLED else ()
        kept = one.spare_keys if one.development_header else ()
        added = {"keep": kept} if kept else {"add_rows": True}
        cures = [
            *(
                Cure({"columns": {"line": e}}, "to make a line of each of its values")
                for e in lines
            ),
            Cure(added, "to add up the rows of one cell", insists=True),
        ]
    else:
        whole = one.sheet is not other.sheet and sum(b.sheet is one.sheet for b in blocks) == 1
        cures = [
            Cure(
                one.sheet.only() if whole else one.only,
                f"for the block from row {one.cells[ROW][0]}{_titled(one)}",
            ),
            Cure(other.only, f"for the block from row {other.cells[ROW][0]}{_titled(other)}"),
        ]
    return Refusal(
        f"{second['place']} {second[ROW]}: {second['measure']} for origin {second['origin']} at "
        f"{second['age_months']} months is {second['value']:.12g} here and {first['value']:.12g} "
        f"at {first['place']} {first[ROW]}.",
        *(cure for cure in cures if cure.options),
    )
