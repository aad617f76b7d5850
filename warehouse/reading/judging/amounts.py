"""Whether the values are what they are said to be: cumulative amounts, and counts of claims."""

import re
from datetime import date

import polars as pl

from warehouse.errors import ReservingError
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.block import IS_LOSS, SEGMENT, SERIES, VALUED, Block
from warehouse.reading.context import Context
from warehouse.reading.dates import FIRST_YEAR
from warehouse.reading.headers import CLAIMS, MONEY, field_of
from warehouse.reading.sheet import ROW

IS_MONEY = pl.col("measure").is_in(MONEY)
LARGEST_RATIO = 3  # a typical loss ratio above this is in per cent
SUNK = 0.7  # of its peak: a cumulative amount seldom ends lower
SWING = 0.05  # in one step: cumulative paid seldom falls by more and then rises again
LATE_GROWTH = 1.15  # after 24 months, by when an origin's premium has been earned
VALUE = pl.col("value")


def ratios_as_amounts(cells: pl.DataFrame, blocks: list[Block], context: Context) -> pl.DataFrame:
    """Loss ratios times premium. Beside the same measure's amounts, they are not needed."""
    said = context.options.values
    context.use(*["values"] * cells.select(IS_MONEY.any()).item())
    is_ratio = pl.lit(said == "ratios") if said else pl.col("ratio") | pl.col("is_percent")
    cells = cells.with_columns(ratio=is_ratio & IS_MONEY)
    if not cells["ratio"].any():
        return cells
    premiums = cells.filter(measure="premium").sort("age_months")
    premiums = premiums.group_by(*SEGMENT, "start").agg(premium=VALUE.last())
    joined = cells.join(premiums, on=[*SEGMENT, "start"], how="left", maintain_order="left")
    has_amounts = (~pl.col("ratio")).any().over(*SEGMENT, "measure")
    is_spare = pl.col("ratio") & (has_amounts | (pl.col("premium").count().over(SEGMENT) == 0))
    kept = joined.filter(~is_spare)
    if not kept.select(IS_MONEY.any()).item():
        raise Refusal(
            f"{_first(cells.filter('ratio'))}: these are ratios, and the file has no premium to "
            "make amounts of them. Add a column of premium.",
            Cure({"values": "amounts"}, "if they are amounts", insists=True),
        )
    if kept.height < joined.height:
        context.note(f"Skipped the loss ratios at {_first(joined.filter(is_spare))}.")
    if (bare := kept.filter("ratio", pl.col("premium").is_null())).height:
        raise ReservingError(
            f"{_first(bare)}: origin {bare['origin'][0]} has ratios but no premium. Fill it in."
        )
    if not kept["ratio"].any():
        return kept.drop("premium")
    typical = VALUE.abs().filter(pl.col("ratio") & (VALUE != 0)).median().over("block")
    scale = pl.when(pl.col("is_percent") | (typical > LARGEST_RATIO)).then(0.01).otherwise(1)
    context.note("Loss ratios were multiplied by premium; --values amounts takes them as they are.")
    amount = (VALUE * scale * pl.col("premium")).round_sig_figs(14)
    kept = kept.with_columns(value=pl.when("ratio").then(amount).otherwise(VALUE))
    return kept.drop("premium")


def doubt_amounts(cells: pl.DataFrame, blocks: list[Block], context: Context) -> None:
    if not context.options.values:
        _doubt_ratios(cells)
        _doubt_counts(cells, blocks)
        for (measure,), part in cells.filter(IS_MONEY).group_by("measure", maintain_order=True):
            doubt_identifiers(part["value"], f"{_first(part)}: the values of {measure}")
    if not context.options.measure:
        _doubt_volumes(cells)
    _doubt_increments(cells, blocks, context)
    if not context.options.missing_as_zero:
        _refuse_gaps(cells)


def _first(cells: pl.DataFrame) -> str:
    return f"{cells['place'][0]} {cells[ROW][0]}"


def _doubt_ratios(cells: pl.DataFrame) -> None:
    """Small fractions, unless the premium is as small; or percentages beside a large premium."""
    premium = cells.filter(measure="premium").select(VALUE.median()).item()
    money = cells.filter(IS_MONEY & ~pl.col("ratio") & (VALUE != 0))
    for (measure, _), part in money.group_by("measure", "block", maintain_order=True):
        usual, top = part.select(VALUE.abs().median(), top=VALUE.abs().quantile(0.9)).row(0)
        are_fractions = top < LARGEST_RATIO and (part["value"] % 1 != 0).sum() * 2 > part.height
        are_percents = premium and 10 < top < 200 and premium > 300 * top
        is_in_scale = premium and premium < 30 * usual
        if (
            part.height > 2
            and measure != "bulk"
            and ((are_fractions and not is_in_scale) or are_percents)
        ):
            raise Refusal(
                f"{_first(part)}: {measure} is typically {usual:.3g}, so the values look like "
                "ratios and not amounts.",
                *[Cure({"values": "ratios"}, "if they are ratios to premium")] * bool(premium),
                Cure({"values": "amounts"}, "if they are amounts", insists=True),
            )


def doubt_identifiers(values: pl.Series, subject: str) -> None:
    """Years, and whole numbers that creep up from row to row, are labels and not amounts."""
    values = values.drop_nulls()
    if len(values) < 10 or (values % 1 != 0).any() or values.n_unique() < 3:
        return
    low, high, steps = values.sort()[0], values.sort()[-1], values.diff().drop_nulls()
    are_years = low >= FIRST_YEAR and high <= min(low + 60, date.today().year)
    if are_years or ((steps > 0).all() and (high < 1.1 * low or (steps == 1).all())):
        raise Refusal(
            f"{subject} run from {low:.0f} to {high:.0f}, so they look like labels.",
            Cure({"values": "amounts"}, "if they are amounts", insists=True),
        )


def _doubt_volumes(cells: pl.DataFrame) -> None:
    """With no losses beside it, a "premium" or "exposure" that goes on growing is the losses."""
    later = cells.filter(pl.col("age_months") >= 24, VALUE > 0).sort("age_months")
    growth = (
        later.group_by(SERIES).agg(VALUE.last() / VALUE.first(), pl.len()).filter(pl.col("len") > 1)
    )
    if (
        not cells.select(IS_LOSS.any()).item()
        and (growth["value"] > LATE_GROWTH).sum() * 2 > growth.height
    ):
        measure = later["measure"][0]
        raise Refusal(
            f"{_first(later)}: this {measure} grows for years, and no losses were found.",
            Cure({"measure": "paid"}, "if the triangle is of paid losses (or else write reported)"),
            Cure({"measure": measure}, f"if it is {measure}", insists=True),
        )


def _doubt_counts(cells: pl.DataFrame, blocks: list[Block]) -> None:
    """Reported is never a small part of paid: small whole numbers are a count of claims."""
    key = [*SEGMENT, "start", "age_months"]
    both = cells.filter(measure="reported").join(cells.filter(measure="paid"), on=key)
    both = both.filter(pl.col("incremental").eq_missing(pl.col("incremental_right")))
    if both.height < 3 or (both["value"] % 1 != 0).any():
        return
    if 0 < both["value"].sum() < 0.1 * float(both["value_right"].sum()):
        block = blocks[both["block"][0]]
        address = block.addresses.get(both["column"][0])
        raise Refusal(
            f"{_first(both)}: reported is under a tenth of paid, so it looks like a count.",
            Cure({"columns": {"reported_count": address}}, "if that column counts claims")
            if address
            else Cure({**block.only, "measure": "reported_count"}, "if it counts claims"),
            Cure({"values": "amounts"}, "if it is an amount", insists=True),
        )


def doubt_claim_numbers(cells: pl.DataFrame, blocks: list[Block]) -> None:
    """A "claim number" may count claims or name one. Counts repeat, as development ends."""
    counts = cells.filter(measure="reported_count")
    for (header, at), part in counts.group_by("column", "block", maintain_order=True):
        address = blocks[at].addresses.get(header)
        is_name = field_of(header, CLAIMS) == "claim_id" or re.fullmatch(
            r"(?i)n(o|umber)\W?", header
        )
        if address and is_name and part.height > 2 and part["value"].is_unique().all():
            raise Refusal(
                f'{_first(part)}: no two values of "{header}" are alike, so it may name claims and '
                "not count them.",
                Cure({"ignore": (address,)}, "if that column names claims"),
                Cure({"columns": {"reported_count": address}}, "if that column counts claims"),
            )


def _doubt_increments(cells: pl.DataFrame, blocks: list[Block], context: Context) -> None:
    """Cumulative values seldom fall at most ages, or end well below their peak."""
    unsaid = cells.filter(pl.col("incremental").is_null() & (pl.col("measure") != "booked"))
    for (measure, at), part in unsaid.group_by("measure", "block", maintain_order=True):
        steps = part.sort("age_months").with_columns(before=VALUE.shift().over(SERIES))
        steps = steps.with_columns(has_sunk=(VALUE.last() < SUNK * VALUE.max()).over(SERIES))
        steps = steps.drop_nulls("before")
        change = VALUE - pl.col("before")
        falls, rises = steps.select(falls=(change < 0).sum(), rises=(change > 0).sum()).row(0)
        moving = steps.filter(pl.col("before") != VALUE).unique(SERIES)
        sunk = moving["has_sunk"].sum()
        mostly_falls = falls >= 3 and falls * 2 >= rises and sunk * 2 >= moving.height
        depth = SUNK if measure == "paid" else SUNK / 2
        drops, rebounds = _swings(steps, str(measure))
        if (
            mostly_falls
            or (drops and rebounds >= 2)
            or (sunk >= 2 and falls * 4 >= rises and _end_over_peak(steps) < depth)
        ):
            only = (
                blocks[at].only
                if len(blocks) > 1 and cells["incremental"].is_null().sum() > part.height
                else {}
            )
            down = part.sort("start").select(VALUE.diff().over(*SEGMENT, "age_months").drop_nulls())
            is_turned = falls < 2 * rises and (down.to_series() >= 0).all()
            raise Refusal(
                f"{_first(part)}: {measure} falls in {falls} of {falls + rises} steps, so the "
                "amounts look incremental.",
                *[Cure({"transposed": True}, "if development runs down", is_guess=True)]
                * is_turned,
                Cure({"incremental": True}, "if the amounts are increments"),
                Cure({"incremental": False}, "if they are cumulative", insists=True),
                *[Cure(blocks[0].only, "for the first block alone")] * (at > 0),
                *[Cure({**only, "incremental": True}, "if only that block has increments")]
                * bool(only),
            )
        if drops:
            context.note(
                f"The {measure} amounts fall steeply in {drops} steps, and were read as "
                "cumulative. If they are increments, give --incremental."
            )


def _swings(steps: pl.DataFrame, measure: str) -> tuple[int, int]:
    """Count the steep falls, if they are many, and the steep rises that follow one.

    Level increments fall and rise by turns. Losses net of salvage fall, and stay down.
    """
    swing, share = (SWING, 1 / 5) if measure == "paid" else (4 * SWING, 1 / 3)
    links = steps.filter(pl.col("before") > 0).with_columns(link=VALUE / pl.col("before"))
    drop, rise = pl.col("link") < 1 - swing, pl.col("link") > 1 + swing
    rebound = rise & (drop.cum_sum().over(SERIES) > 0)
    drops, rebounds = links.select(drop.sum(), rebounds=rebound.sum()).row(0)
    return (drops, rebounds) if drops >= max(3, share * links.height) else (0, 0)


def _refuse_gaps(cells: pl.DataFrame) -> None:
    """An origin's increments must be on every one of the file's diagonals that they span."""
    moves = cells.filter("incremental").with_columns(
        diagonal=VALUED.rank("dense").over(*SEGMENT, "measure")
    )
    skips = moves.sort("age_months").filter(pl.col("diagonal").diff().over(SERIES) > 1)
    if skips.height:
        cell = skips.sort(ROW).row(0, named=True)
        raise missing_increment(
            f"{cell['place']} {cell[ROW]}",
            cell["origin"],
            cell["measure"],
            f"just before {cell['age_months']}",
        )


def missing_increment(place: str, origin: object, measure: str, when: str) -> Refusal:
    return Refusal(
        f"{place}: origin {origin} has no {measure} increment {when} months, so its later totals "
        "are unknown. Fill it in.",
        Cure({"missing_as_zero": True}, "if nothing moved where a cell is missing"),
    )


def _end_over_peak(steps: pl.DataFrame) -> float:
    """Of the pattern that the volume-weighted link ratios give."""
    links = steps.group_by("age_months").agg(VALUE.sum(), pl.col("before").sum()).sort("age_months")
    pattern = links.filter(pl.col("before") > 0).select((VALUE / pl.col("before")).cum_prod())
    values = [1.0, *pattern.to_series()]
    return values[-1] / max(values)
