"""Turns a block's origin and development labels into origin periods and ages in months."""

import math
import re
from collections import Counter
from dataclasses import replace

import polars as pl

from warehouse.errors import ReservingError
from warehouse.periods import GRAIN_NAMES, GRAIN_PLURALS, GRAINS
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.ages import parse_age
from warehouse.reading.block import SEGMENT, Block
from warehouse.reading.context import Context
from warehouse.reading.dates import Moment, date_order, is_period
from warehouse.reading.headers import words
from warehouse.reading.naming import origins
from warehouse.records.measures import VOLUMES

MOST_AGE = 1_800


def timed(block: Block, context: Context) -> pl.DataFrame:
    """The cells with `start` (a month number), `origin_months`, `age_months` (0 for none), and
    `is_dated`: whether the file itself gives each cell's valuation date."""
    names = block.cells["origin"].unique(maintain_order=True).to_list()
    labels = block.cells["development"].unique(maintain_order=True).to_list()
    needed = block.cells.filter(~pl.col("measure").is_in(VOLUMES))["development"]
    labels = [label for label in labels if label or (needed == "").any()]
    by_date = bool(labels) and is_period(labels[0]) and parse_age(labels[0]) is None

    def place(label: str) -> str:
        return block.place("origin" if label in names else "development", label)

    order = date_order(names + labels * by_date, place, context)
    numbers = origins.origin_numbers(names)
    starts = {} if numbers else origins.moments_of(block, "origin", names, order)
    ends = origins.moments_of(block, "development", labels, order) if by_date else {}
    shift = origins.fiscal_shift(starts, ends, context)
    if numbers:
        cells = origins.with_numbered_origins(block, numbers, context)
    else:
        cells = origins.with_dated_origins(block, starts, shift, context)
    if by_date:
        months = _valuation_months(ends, shift, cells, context)
        age = pl.col("development").replace_strict(months, default=None) - pl.col("start") + 1
        cells = cells.with_columns(age_months=age)
    else:
        cells = _with_ages(block, cells, labels, numbers, context)
    return _checked(block, cells).with_columns(is_dated=by_date)


def _valuation_months(
    moments: dict[str, Moment], shift: int, cells: pl.DataFrame, context: Context
) -> dict[str, int]:
    """The number of the month at whose end each label is valued."""
    given, grain = GRAINS.get(context.options.development_grain or ""), cells["origin_months"][0]
    if context.options.add_rows and origins.are_loose_days(moments):
        context.use("development_grain")
        last, step = max(m.month for m in moments.values()), given or grain
        return {k: min(m.month + (shift - 1 - m.month) % step, last) for k, m in moments.items()}
    span = _span_from_starts(moments, cells)
    if span > 1 and given in (None, span):
        context.use("development_grain")
        context.note(
            f"Valuations were read as the starts of {GRAIN_PLURALS[span]}, valued at their ends; "
            "--development-grain month takes them as they stand."
        )
        return {label: m.month + span - 1 for label, m in moments.items()}
    # 1 January is the year end just past.
    opening = span == 0 and all(m.is_month_start and m.month % 3 == 0 for m in moments.values())
    valued = sorted({m.month + (m.months or 1) for m in moments.values()})
    if given and all((month - valued[0]) % given == 0 for month in valued):
        context.use("development_grain")
    if odd := [
        label for label, moment in moments.items() if moment.day and not moment.is_month_end
    ]:
        context.note(
            f'The valuation "{odd[0]}" was read as the end of '
            f"{'the month before' if opening else 'its month'}."
        )
    return {
        label: m.month - opening
        if m.months is None
        else m.month + m.months - 1 + shift * (m.months > 1)
        for label, m in moments.items()
    }


def _span_from_starts(moments: dict[str, Moment], cells: pl.DataFrame) -> int:
    """Where an origin has amounts at its own first day or month, each label starts a period, and
    this is their length. Otherwise it is 0."""
    if not all(m.is_month_start or m.months == 1 for m in moments.values()):
        return 0
    months = {label: moment.month for label, moment in moments.items()}
    labelled = pl.col("development").replace_strict(months, default=None)
    if not cells.filter(labelled == pl.col("start"), pl.col("value").str.contains("[1-9]")).height:
        return 0
    first, grain = cells.select(pl.col("start", "origin_months").min()).row(0)
    return math.gcd(grain, *(month - first for month in months.values()))


def _with_ages(
    block: Block,
    cells: pl.DataFrame,
    labels: list[str],
    origin_numbers: dict[str, int] | None,
    context: Context,
) -> pl.DataFrame:
    numbers = {}
    for label in labels:
        if (number := parse_age(label)) is None:
            raise ReservingError(
                f"{block.place('development', label)} is not an age. Write whole months, or lags "
                "from 0 or 1."
            )
        numbers[label] = number
    number_of = pl.col("development").replace_strict(numbers, default=None, return_dtype=pl.Int32)
    cells = cells.with_columns(number=number_of)
    if origin_numbers:
        cells = _from_calendar_numbers(block, cells, origin_numbers)
    parts = []
    for (grain,), part in cells.group_by("origin_months", maintain_order=True):
        unit, offset = _age_scale(block, part.drop_nulls("number"), grain, context)
        parts.append(part.with_columns(age_months=pl.col("number") * unit + offset).drop("number"))
    return pl.concat(parts)


def _from_calendar_numbers(
    block: Block, cells: pl.DataFrame, origin_numbers: dict[str, int]
) -> pl.DataFrame:
    """Numbers that count on from each origin's own are calendar periods, and not lags."""
    lag = pl.col("number") - pl.col("origin").replace_strict(origin_numbers, return_dtype=pl.Int32)
    firsts = (
        cells.filter(pl.col("value").str.contains("[1-9]")).group_by("origin").agg(lag=lag.min())
    )
    starts_on_diagonal = firsts.height > 2 and (firsts["lag"] == 0).all()
    is_calendar = starts_on_diagonal or (block.by_valuation and not (firsts["lag"] < 0).any())
    return (
        cells.with_columns(number=lag).filter(pl.col("number").fill_null(0) >= 0)
        if is_calendar
        else cells
    )


def _age_scale(block: Block, cells: pl.DataFrame, grain: int, context: Context) -> tuple[int, int]:
    """Age in months is number * unit + offset."""
    options = context.options
    context.use("ages", "development_grain")
    numbers = sorted(cells["number"].unique())
    if not numbers or (options.ages == "months" and numbers[0] > 0):
        return 1, 0
    step = math.gcd(*(number - numbers[0] for number in numbers))
    said = set(words(f"{block.development_header} {cells['development'][0]}"))
    in_months = any(re.fullmatch(r"\d*(months?|mos?|mths?|m)", word) for word in said)
    if options.ages == "months" or (
        not options.ages and (in_months or step > 1 or (step == 0 and numbers[0] > 2))
    ):
        if numbers[0] == 0:
            context.note(f"Ages start at 0, so each was taken as {step or grain} months older.")
        return 1, (step or grain) * (numbers[0] == 0)
    named = [months for name, months in GRAINS.items() if f"{name}s" in said or name in said]
    unit = GRAINS.get(options.development_grain or "") or min([*named, _lag_months(cells, grain)])
    if not options.ages and numbers[0] > 1 and unit > 1:
        raise Refusal(
            f"{block.place('development', cells.sort('number')['development'][0])} is the "
            "smallest lag, so it is unclear how development is counted.",
            Cure({"ages": "lag1"}, "if an origin's own period is 1"),
            Cure({"ages": "lag0"}, "if an origin's own period is 0"),
            Cure({"ages": "months"}, "if the ages are months"),
        )
    from_zero = options.ages == "lag0" if options.ages else numbers[0] == 0
    context.note(
        f"Development was read as lags of a {GRAIN_NAMES[unit]}, from {1 - from_zero}; --ages "
        "changes that."
    )
    return unit, unit * from_zero


def _lag_months(cells: pl.DataFrame, grain: int) -> int:
    """Each origin has one period's worth more lags than the next: four, if they are quarters."""
    is_padded = (cells["value"] != "").all() and cells["start"].unique_counts().n_unique() == 1
    filled = cells.filter(pl.col("value").str.contains("[1-9]" if is_padded else "."))
    ends = filled.group_by(*SEGMENT, "start").agg(pl.col("number").max())
    stairs = ends.sort("start").select(-pl.col("number").diff().over(SEGMENT))["number"]
    counted = Counter(stairs.filter(stairs > 0)).most_common(1)
    lags, times = counted[0] if counted else (1, 0)
    is_clear = times > 1 and (not is_padded or times * 3 > 2 * (len(stairs) - 1))
    return int(grain // lags) if is_clear and grain / lags in GRAIN_NAMES else grain


def _checked(block: Block, cells: pl.DataFrame) -> pl.DataFrame:
    """Empty and zero cells before an origin starts are only layout."""
    dated, age = pl.col("development") != "", pl.col("age_months")
    filled = pl.col("value").str.contains("[1-9]")
    for wrong, fault in (
        (
            dated & (age < 1) & filled,
            "is before the start of origin {}. Mend the valuation or the origin.",
        ),
        (
            age > MOST_AGE,
            f"is over {MOST_AGE // 12} years after origin {{}}, the limit. Mend the valuation or "
            "the origin.",
        ),
    ):
        if (bad := cells.filter(wrong)).height:
            cell = bad.row(0, named=True)
            place = replace(block, cells=bad).place("development", cell["development"])
            raise Refusal(
                f"{place} {fault.format(cell['origin'])}",
                Cure({"transposed": True}, "if the origins run across", is_guess=True),
            )
    return cells.filter(~dated | (age >= 1)).with_columns(age.fill_null(0).cast(pl.Int32))
