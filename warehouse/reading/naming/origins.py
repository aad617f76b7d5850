"""Turns a block's origin labels into periods."""

import math
import re
from datetime import date

import polars as pl

from warehouse.errors import ReservingError
from warehouse.periods import GRAIN_NAMES, GRAIN_PLURALS, GRAINS, month_number, origin_start
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.ages import origin_number
from warehouse.reading.block import SEGMENT, Block
from warehouse.reading.context import Context
from warehouse.reading.dates import Moment, parse_moment, split_year


def first_period(context: Context) -> tuple[int, int]:
    """The month in which --first-origin starts, and the length of the periods that it counts."""
    options = context.options
    label = (options.first_origin or "").upper()
    start = origin_start(label)
    assert start
    own = 3 if "Q" in label else 6 if "H" in label else 1 if "-" in label else 12
    grain = GRAINS[options.grain] if options.grain else own
    context.use("first_origin", "grain")
    shift = ((options.fiscal_year_end or 12) - 12) * (own > 1)
    return month_number(start) + shift, grain


def ask_first_origin(found: str, lowest: int, count: int) -> Refusal:
    """The offer puts the last origin in the last whole year."""
    year, is_short_year = date.today().year, lowest > 50 and count <= 50
    months = 12 if count <= 30 else 3 if count <= 100 else 1
    first = 1900 + lowest if is_short_year else year - math.ceil(count * months / 12)
    label = f"{first}{ {12: '', 3: 'Q1', 1: '-01'}[12 if is_short_year else months] }"
    return Refusal(found, starting_in(label))


def starting_in(label: str) -> Cure:
    return Cure(
        {"first_origin": label}, "if that is the first origin (or else write the one that is)"
    )


def origin_numbers(labels: list[str]) -> dict[str, int] | None:
    """If the origins are numbered, not dated. 98, 99, 00 count on through the century."""
    numbers = {label: number for label in labels if (number := origin_number(label)) is not None}
    if len(numbers) < len(labels) or not labels:
        return None
    if {99, 0} <= set(numbers.values()) and 50 not in numbers.values():
        return {label: number + 100 * (number < 50) for label, number in numbers.items()}
    return numbers


def with_numbered_origins(block: Block, numbers: dict[str, int], context: Context) -> pl.DataFrame:
    lowest, count = min(numbers.values()), max(numbers.values()) - min(numbers.values()) + 1
    if context.options.first_origin is None:
        raise ask_first_origin(f"{block.top}: the {count} origins have no dates.", lowest, count)
    first, grain = first_period(context)
    starts = {label: first + (number - lowest) * grain for label, number in numbers.items()}
    return block.cells.with_columns(
        start=pl.col("origin").replace_strict(starts, return_dtype=pl.Int32),
        origin_months=pl.lit(grain, pl.Int32),
    )


def moments_of(block: Block, field: str, labels: list[str], order: str) -> dict[str, Moment]:
    if field == "origin" and len(labels) > 1 and all(map(split_year, labels)):
        return {label: moment for label in labels if (moment := split_year(label))}
    # 20221 to 20224 are quarters, and not a spreadsheet's numbers for four days of 1955.
    are_coded = all(re.fullmatch(r"(19|20)\d\d[1-4]", label) for label in labels)
    are_quarters = are_coded and any(label[4] in "34" for label in labels)
    moments = {}
    for label in labels:
        spelt = f"{label[:4]}Q{label[4]}" if are_quarters else label
        if (moment := parse_moment(spelt, order)) is None:
            what = "an origin" if field == "origin" else "a valuation date"
            raise ReservingError(
                f"{block.place(field, label)} is not {what}. Write a year, 2021Q3, 2021-07 or a "
                "date, from 1900 to 2199."
            )
        moments[label] = moment
    return moments


def fiscal_shift(starts: dict[str, Moment], ends: dict[str, Moment], context: Context) -> int:
    """Months to add to a labelled year, half or quarter. A fiscal year is named for its end."""
    end = context.options.fiscal_year_end
    if end is None and any(moment.fiscal for moment in starts.values()):
        valued = {moment.month % 12 + 1 for moment in ends.values() if moment.day}
        end = valued.pop() if len(valued) == 1 else 6 if any(map(split_year, starts)) else 12
        context.note(f"Fiscal years were taken to end in month {end}; --fiscal-year-end sets it.")
    return (end or 12) - 12


def are_loose_days(moments: dict[str, Moment]) -> list[str]:
    return [
        label for label, m in moments.items() if m.day and not (m.is_month_start or m.is_month_end)
    ]


def with_dated_origins(
    block: Block, moments: dict[str, Moment], shift: int, context: Context
) -> pl.DataFrame:
    """The cells with `start`, a month number, and `origin_months`."""
    if loose := are_loose_days(moments):
        return _with_days_in_periods(block, moments, loose[0], shift, context)
    rows = []
    segments = block.cells.group_by(SEGMENT, maintain_order=True).agg(
        pl.col("origin").unique(maintain_order=True)
    )
    for company, line, labels in segments.iter_rows():
        own = [moments[label] for label in labels]
        grain = _grain(block, labels, own, list(moments.values()), context)
        if GRAIN_NAMES[grain] == context.options.grain:
            context.use("grain")
        # 2021-03, 2021-06, ... name quarters by their last month.
        by_last_month = grain > 1 and all(
            m.months == 1 and (m.month + 1 - shift) % grain == 0 for m in own
        )
        for label, moment in zip(labels, own, strict=True):
            closing = by_last_month or moment.is_month_end
            offset = shift if (moment.months or 0) > 1 else 1 - grain if closing else 0
            rows.append((company, line, label, moment.month + offset, grain))
        if own[0].is_month_end or by_last_month:
            context.note(
                f"Origins were read as the ends of {GRAIN_PLURALS[grain]}; --grain sets the length."
            )
    names = dict.fromkeys([*SEGMENT, "origin"], pl.String)
    origins = pl.DataFrame(
        rows, names | {"start": pl.Int32, "origin_months": pl.Int32}, orient="row"
    )
    return block.cells.join(
        origins, on=[*SEGMENT, "origin"], nulls_equal=True, maintain_order="left"
    )


def _with_days_in_periods(
    block: Block, moments: dict[str, Moment], example: str, shift: int, context: Context
) -> pl.DataFrame:
    if not context.options.add_rows:
        raise Refusal(
            f"{block.place('origin', example)} is neither the first nor the last day of a period.",
            Cure({"kind": "claims"}, "if the rows are single claims"),
            Cure({"add_rows": True}, "to add them up by origin", insists=True),
        )
    grain = GRAINS[context.options.grain or "year"]
    context.use("grain")
    starts = {label: m.month - (m.month - shift) % grain for label, m in moments.items()}
    return block.cells.with_columns(
        start=pl.col("origin").replace_strict(starts, return_dtype=pl.Int32),
        origin_months=pl.lit(grain, pl.Int32),
    )


def _grain(
    block: Block, labels: list[str], own: list[Moment], everyone: list[Moment], context: Context
) -> int:
    for label, moment in zip(labels, own, strict=True):
        if moment.months != own[0].months:
            raise ReservingError(
                f'{block.place("origin", label)} is not the same kind of period as "{labels[0]}". '
                "Give a segment's origins one length."
            )
    if own[0].months and own[0].months > 1:
        return own[0].months
    if context.options.grain:
        return GRAINS[context.options.grain]
    for moments in (own, everyone):
        if gaps := math.gcd(*(moment.month - moments[0].month for moment in moments)):
            return math.gcd(gaps, 12)
    if own[0].months or (own[0].month + own[0].is_month_end) % 12 == 0:
        return own[0].months or 12
    raise Refusal(
        f"{block.place('origin', labels[0])} is the only origin, so its length is unknown.",
        Cure({"grain": "quarter"}, "if it is a quarter (or else write year, half or month)"),
    )
