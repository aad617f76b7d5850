"""Where a triangle ends: what lies past its latest diagonal is padding, projection or a doubt."""

from datetime import date

import polars as pl

from warehouse.errors import ReservingError
from warehouse.periods import GRAINS, month_end, month_number
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.block import IS_LOSS, SEGMENT, SERIES, VALUED, Block
from warehouse.reading.context import Context
from warehouse.reading.dates import parse_moment, stated_date
from warehouse.reading.naming.origins import starting_in
from warehouse.reading.numbers import DASHES
from warehouse.reading.sheet import ROW

TRIANGLE = [*SEGMENT, "measure"]


def without_padding(cells: pl.DataFrame, context: Context) -> pl.DataFrame:
    """Drop the zeros and dashes that fill a rectangle past its latest diagonal.

    A zero on or before the diagonal is data. So is a later one, unless the rectangle is full and
    most cumulative values would have to fall to zero, or increments stop at the natural diagonal.
    """
    triangle = [*SEGMENT, "measure"]
    newest = pl.col("start").max().over(triangle) + pl.col("age_months").min().over(triangle)
    active = VALUED.filter(pl.col("value") != 0).max().over(SEGMENT)
    newest_end = pl.max_horizontal(
        newest, (pl.col("start") + pl.col("origin_months")).max().over(triangle)
    )
    marked = cells.filter(IS_LOSS).with_columns(
        newest=newest, beyond=pl.max_horizontal(newest, active) < VALUED, active=active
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
    stops = pl.col("active").is_between("newest", newest_end) & (
        pl.col("start").n_unique().over(triangle) > 1
    )
    falling = pl.col("start").filter("falls").n_unique().over(SEGMENT)
    usual = (pl.col("falls").sum() * 2 >= pl.col("beyond").sum()).over(SEGMENT)
    collapses = usual & ((falling > 1) | (stops & (falling > 0)))
    unused = pl.when(pl.col("incremental").fill_null(False)).then(stops).otherwise(collapses)
    padding = pl.col("beyond") & full & (unused | pl.col("text").str.contains(DASHES))
    kept = marked.filter(~padding.fill_null(False)).select(cells.columns)
    if dropped := marked.height - kept.height:
        context.note(
            f"{dropped} zeros or dashes past the latest diagonal were read as empty cells."
        )
    return pl.concat([kept, cells.filter(~IS_LOSS)])


def without_projections(cells: pl.DataFrame, blocks: list[Block], context: Context) -> pl.DataFrame:
    """A grid that carries an earlier one's origins on, and adds none, completes its square."""
    if len(blocks) == 1 or context.options.valuation:
        return cells
    is_first = pl.col("block") == pl.col("block").min()
    marked = cells.filter(IS_LOSS).with_columns(
        latest=VALUED.filter(is_first).max().over(TRIANGLE),
        newest=pl.col("start").filter(is_first).max().over(TRIANGLE),
    )
    later = (
        marked.group_by("block", maintain_order=True)
        .agg(
            pl.col("place", ROW).first(),
            is_projection=(VALUED.filter(pl.col("latest") < VALUED).n_unique() > 1)
            & (pl.col("start") <= pl.col("newest")).all(),
        )
        .filter("is_projection")
    )
    for _, place, row, _ in later.iter_rows():
        context.note(
            f"Skipped the block at {place} {row}: it projects an earlier one past its latest "
            "diagonal. If it holds actual values, give its last date as --valuation."
        )
    return cells.filter(~pl.col("block").is_in(later["block"].implode()))


def to_valuation(cells: pl.DataFrame, blocks: list[Block], context: Context) -> pl.DataFrame:
    """Leave out the cells after --valuation, once --partial has moved those that it should."""
    options, losses = context.options, cells.filter(IS_LOSS)
    if options.partial and not options.valuation:
        raise ReservingError(f"{context.name}: --partial needs the date, as --valuation.")
    if options.valuation is None:
        return cells
    end = month_number(options.valuation) + 1
    cells = _with_partial(cells, end, context) if options.partial else cells
    is_later = (end < VALUED) & (pl.col("age_months") > 0)
    kept = cells.filter(~is_later)
    latest = kept.filter(IS_LOSS if losses.height else True).select(VALUED.max()).item()
    if latest is None:
        raise ReservingError(
            f"{blocks[0].top}: every cell is after {options.valuation}. Give a later --valuation."
        )
    if left := cells.height - kept.height:
        context.note(f"{left:,} cells after {options.valuation} were left out.")
    if left and latest < end:
        context.note(
            f"The latest diagonal left is {month_end(latest - 1)}. If the next one is really "
            f"valued at {options.valuation}, give --partial latest, or --partial all."
        )
    if left or latest == end:
        context.use("valuation")
    return kept


def _with_partial(cells: pl.DataFrame, end: int, context: Context) -> pl.DataFrame:
    """Ages of 12, 24 and 36 at 30 June are 6, 18 and 30: on the latest diagonal, or on all."""
    ends = cells.filter(IS_LOSS).select(VALUED.unique().sort()).to_series()
    following = ends.filter(ends >= end).first()
    short = following - end if isinstance(following, int) else 0
    moves = (pl.col("age_months") > 0) & (
        (end + short == VALUED) | (context.options.partial == "all")
    )
    moved = cells.with_columns(age_months=pl.col("age_months") - short * moves.cast(pl.Int32))
    if not short or moved.filter(moves & (pl.col("age_months") < 1), IS_LOSS).height:
        return cells
    context.use("partial")
    return moved


def doubt_dates(cells: pl.DataFrame, blocks: list[Block], context: Context) -> None:
    """--valuation is the user's word on where the data end, and settles each of these."""
    losses = cells.filter(IS_LOSS)
    if context.options.valuation or not losses.height:
        return
    last = month_end(losses.select(VALUED.max()).item() - 1)
    as_it_is = Cure({"valuation": last}, "if every cell is an actual value", insists=True)
    for at, block in enumerate(blocks):
        day = stated_date(block.title)
        if (
            day
            and (
                late := losses.filter(pl.col("block") == at, month_number(day) + 1 < VALUED)
            ).height
        ):
            raise Refusal(
                f"{_first(late)}: the title says {day}, but {late.height:,} cells are later, up "
                f"to {last}.",
                *_ways_to_end(day, late),
                as_it_is,
            )
    if place := _slanting(losses):
        raise Refusal(
            f"{place}: each origin ends on another date, so the ages do not suit the origins.",
            *(Cure({"development_grain": name}, f"if each lag is a {name}") for name in GRAINS),
            *(Cure({"grain": name}, f"if each origin is a {name}") for name in GRAINS),
            Cure({"valuation": last}, "if the ages are right", insists=True),
        )
    if square := _completed_square(losses):
        place, day = square
        raise Refusal(
            f"{place}: every origin runs to the last age, so the cells after {day} may be "
            "projections.",
            Cure({"valuation": day}, "to leave out the later cells"),
            as_it_is,
        )
    if last > date.today():
        day = month_end(month_number(date.today()) - 1)
        late = losses.filter(month_number(day) + 1 < VALUED)
        raise Refusal(
            f"{_first(late)}: {late.height:,} cells are valued after today, up to {last}.",
            *_earlier_start(context, last.year - date.today().year + 1) or _ways_to_end(day, late),
            Cure({"valuation": last}, "to load cells that are dated in the future", insists=True),
        )


def _first(cells: pl.DataFrame) -> str:
    return f"{cells['place'][0]} {cells[ROW][0]}"


def _earlier_start(context: Context, years: int) -> list[Cure]:
    """Origins that the file does not date are more likely dated too late than cut short."""
    label = context.options.first_origin
    return [starting_in(f"{int(label[:4]) - years}{label[4:]}")] if label else []


def _ways_to_end(day: date, late: pl.DataFrame) -> list[Cure]:
    ends = late.select(VALUED.unique()).to_series()
    cut = Cure({"valuation": day}, "to leave out the later cells")
    if (
        len(ends) > 1
        or ends[0] - month_number(day) - 1 >= late["origin_months"][0]
        or late["is_dated"][0]
    ):
        return [cut]
    partial = [
        Cure({"valuation": day, "partial": "latest"}, "if the latest diagonal alone stops then"),
        Cure({"valuation": day, "partial": "all"}, "if every diagonal is at that time of year"),
    ]
    fiscal = Cure({"fiscal_year_end": day.month}, "if the years end in that month")
    origin = parse_moment(late["origin"][0])
    return [fiscal, *partial, cut] if origin and origin.fiscal else [*partial, fiscal, cut]


def _slanting(losses: pl.DataFrame) -> str | None:
    """Where a triangle's edge is straight, and yet is not one valuation date."""
    ends = (
        losses.group_by(SERIES).agg(pl.col("place", ROW).last(), pl.max("age_months")).sort("start")
    )
    edges = ends.filter(pl.col("age_months").diff().over(TRIANGLE) != 0).with_columns(
        step=VALUED.diff().over(TRIANGLE)
    )
    step = pl.col("step").drop_nulls()
    is_slanting = (step.len() >= 2) & (step.n_unique() == 1) & (step.first() != 0)
    found = edges.filter(is_slanting.over(TRIANGLE))
    is_usual = found.select(TRIANGLE).n_unique() * 2 > ends.select(TRIANGLE).n_unique()
    return _first(found) if is_usual else None


def _completed_square(losses: pl.DataFrame) -> tuple[str, date] | None:
    """Where most triangles' newest origins reach the last age, and no cell has its own date."""
    triangles = (
        losses.filter(~pl.col("is_dated"))
        .group_by(TRIANGLE, maintain_order=True)
        .agg(
            pl.col("place", ROW).last(),
            reach=pl.col("age_months").filter(pl.col("start") == pl.col("start").max()).max(),
            oldest=pl.col("age_months").max(),
            origins=pl.col("start").n_unique(),
            ages=pl.col("age_months").n_unique(),
            diagonal=pl.col("start").max()
            + pl.max_horizontal(pl.col("age_months").min(), pl.col("origin_months").max()),
            last=VALUED.max(),
        )
    )
    full = triangles.filter(
        pl.col("reach") == pl.col("oldest"),
        pl.min_horizontal("origins", "ages") > 2,
        pl.col("last") > pl.col("diagonal"),
    )
    if full.height * 2 < triangles.height or not full.height:
        return None
    return _first(full), month_end(full.select(pl.col("diagonal").max()).item() - 1)
