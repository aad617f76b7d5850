"""Turns blocks of text into checked, numeric cells."""

from dataclasses import replace
from itertools import accumulate

import polars as pl

from warehouse.errors import ReservingError
from warehouse.periods import GRAIN_NAMES
from warehouse.reading.block import Block
from warehouse.reading.labels import labelled
from warehouse.reading.numbers import DASHES, parse_numbers
from warehouse.reading.options import PARTS, VOLUMES, LoadOptions
from warehouse.reading.sheet import ROW
from warehouse.reading.table import cell_place
from warehouse.reading.timing import SEGMENT, timed

MOST_PERIODS = 1_200  # origins, and ages, in a segment
SERIES = [*SEGMENT, "measure", "start"]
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
_VALUED = pl.col("start") + pl.col("age_months")
_IS_LOSS = ~pl.col("measure").is_in(VOLUMES)


def read_cells(blocks: list[Block], options: LoadOptions, notes: list[str]) -> pl.DataFrame:
    """`COLUMNS` for each cell that has a value. `start` is the origin's month number."""
    keys = labelled(pl.concat(block.cells.select(SEGMENT) for block in blocks), notes)
    blocks = [
        replace(
            block,
            cells=block.cells.with_columns(
                keys.slice(end - block.cells.height, block.cells.height)
            ),
        )
        for block, end in zip(
            blocks, accumulate(block.cells.height for block in blocks), strict=True
        )
    ]
    cells = pl.concat(
        timed(block, options, notes).with_columns(place=pl.lit(block.sheet.place))
        for block in blocks
    )
    cells = cells.rename({"value": "text"})
    if (total := cells["line"].str.contains("(?i)^(grand )?total$")).any() and not total.all():
        notes.append('The line "Total" was skipped, so that nothing counts twice.')
        cells = cells.filter(~total)

    def place(index: int) -> str:
        cell = cells.row(index, named=True)
        return cell_place(cell["place"], cell[ROW], cell["text"], cell["column"])

    values = parse_numbers(cells["text"], place, options.decimal, blocks[0].sheet.separator, notes)
    flowing = _IS_LOSS & ~pl.col("measure").is_in(list(PARTS))
    said = pl.col("incremental") if options.incremental is None else pl.lit(options.incremental)
    cells = cells.with_columns(
        pl.col("measure").replace("incurred", "reported"),
        value=values,
        incremental=pl.when(flowing).then(said).otherwise(False),
    ).drop_nulls("value")
    if not any(block.is_statement for block in blocks):  # which marks unused cells as such
        cells = _without_padding(cells, notes)
    if not cells.height:
        raise ReservingError(
            f"{blocks[0].sheet.place} {blocks[0].cells[ROW][0]}: every amount is empty. Export "
            "the file again."
        )
    _refuse_odd_shapes(cells)
    cells = _without_duplicates(cells)
    _refuse_hidden_increments(cells)
    return cells.with_columns(pl.col("incremental").fill_null(False)).select(COLUMNS)


def _without_padding(cells: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """Drop the zeros and dashes that fill a rectangle past its latest diagonal.

    A zero on or before the diagonal is data. So is a later one, unless the rectangle is full and
    most cumulative values would have to fall to zero, or increments stop at the natural diagonal.
    """
    triangle = [*SEGMENT, "measure"]
    newest = pl.col("start").max().over(triangle) + pl.col("age_months").min().over(triangle)
    active = _VALUED.filter(pl.col("value") != 0).max().over(SEGMENT)
    marked = cells.filter(_IS_LOSS).with_columns(
        newest=newest, beyond=pl.max_horizontal(newest, active) < _VALUED, active=active
    )
    if not marked["beyond"].any():
        return cells
    full = pl.len().over(triangle) == (
        pl.col("start").n_unique() * pl.col("age_months").n_unique()
    ).over(triangle)
    last_known = (
        pl.col("value")
        .filter(~pl.col("beyond"))
        .sort_by(pl.col("age_months").filter(~pl.col("beyond")))
        .last()
    )
    marked = marked.with_columns(falls=pl.col("beyond") & (last_known.over(SERIES) != 0))
    stops = (pl.col("active") == pl.col("newest")) & (pl.col("start").n_unique().over(triangle) > 1)
    falling = pl.col("start").filter("falls").n_unique().over(SEGMENT)
    usual = (pl.col("falls").sum() * 2 >= pl.col("beyond").sum()).over(SEGMENT)
    collapses = usual & ((falling > 1) | (stops & (falling > 0)))
    unused = pl.when(pl.col("incremental").fill_null(False)).then(stops).otherwise(collapses)
    padding = pl.col("beyond") & full & (unused | pl.col("text").str.contains(DASHES))
    kept = marked.filter(~padding.fill_null(False)).select(cells.columns)
    if dropped := marked.height - kept.height:
        notes.append(
            f"{dropped} zeros or dashes past the latest diagonal were read as empty cells."
        )
    return pl.concat([kept, cells.filter(~_IS_LOSS)])


def _refuse_odd_shapes(cells: pl.DataFrame) -> None:
    shapes = cells.group_by(SEGMENT, maintain_order=True).agg(
        pl.col("place", ROW).last(),
        grains=pl.col("origin_months").unique().sort(),
        aligned=(pl.col("start") % pl.col("origin_months")).n_unique() == 1,
        periods=pl.max_horizontal(pl.col("start").n_unique(), pl.col("age_months").n_unique()),
    )
    for company, line, place, row, grains, aligned, periods in shapes.iter_rows():
        if len(grains) > 1 or not aligned:
            kinds = " and ".join(f"{GRAIN_NAMES[grain]}s" for grain in grains)
            raise ReservingError(
                f"{place} {row}: the origins of {company}/{line} are {kinds} that overlap. Give "
                "each kind a --line of its own."
            )
        if periods > MOST_PERIODS:
            raise ReservingError(
                f"{place} {row}: {company}/{line} has {periods:,} origins or ages; the limit is "
                f"{MOST_PERIODS:,}. Use a coarser grain."
            )


def _without_duplicates(cells: pl.DataFrame) -> pl.DataFrame:
    """A repeated cell must agree with itself. A repeated increment might be meant to add."""
    incremental = pl.col("incremental").fill_null(False)
    cells = cells.filter(~(incremental & (~incremental).any().over(*SERIES)))  # shown both ways
    key = [*SERIES, "age_months"]
    repeated = cells.filter(pl.struct(key).is_duplicated())
    clashes = repeated.filter(incremental | (pl.col("value") != pl.col("value").first().over(key)))
    if clashes.height:
        rivals = repeated.join(clashes.head(1), on=key, how="semi", maintain_order="left")
        first, second = (
            rivals.row(0, named=True),
            clashes.row(int(rivals["incremental"][0] or 0), named=True),
        )
        raise ReservingError(
            f"{second['place']} {second[ROW]}: {second['measure']} for origin {second['origin']} "
            "at "
            f"{second['age_months']} months is {second['value']:.12g} here and "
            f"{first['value']:.12g} at "
            f"{first['place']} {first[ROW]}. Keep one or add them up; if they belong to different "
            "segments, name that column with --column line=HEADER, or load one --sheet at a time."
        )
    return cells.unique(key, keep="first", maintain_order=True)


def _refuse_hidden_increments(cells: pl.DataFrame) -> None:
    """Cumulative values seldom fall at most ages and end well below their peak."""
    unsaid = cells.filter(pl.col("incremental").is_null() & (pl.col("measure") != "booked"))
    change = pl.col("value").diff()
    origins = (
        unsaid.sort("age_months")
        .group_by(SERIES, maintain_order=True)
        .agg(
            pl.col("place", ROW).first(),
            falls=(change < 0).sum(),
            rises=(change > 0).sum(),
            last=pl.col("value").last(),
            peak=pl.col("value").max(),
        )
    )
    sunk = (pl.col("last") < 0.7 * pl.col("peak")).sum() / (
        (pl.col("falls") + pl.col("rises")) > 0
    ).sum()
    suspects = origins.group_by("measure", maintain_order=True).agg(
        pl.col("place", ROW).first(), pl.col("falls", "rises").sum(), sunk=sunk
    )
    for measure, place, row, falls, rises, share in suspects.iter_rows():
        if falls >= 3 and falls * 2 >= rises and share >= 0.5:
            raise ReservingError(
                f"{place} {row}: {measure} falls in {falls} of {falls + rises} steps, so the "
                "amounts "
                "look incremental. Give --incremental if they are, or --cumulative if they are not."
            )
