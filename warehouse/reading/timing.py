"""Turns a block's origin and development labels into origin periods and ages in months."""

import math
import re
from collections import Counter
from dataclasses import replace
from functools import lru_cache

import polars as pl

from warehouse.errors import ReservingError
from warehouse.periods import GRAIN_NAMES, GRAINS
from warehouse.reading.block import Block
from warehouse.reading.dates import Moment, date_order, parse_moment, split_year
from warehouse.reading.headers import words
from warehouse.reading.options import VOLUMES, LoadOptions
from warehouse.reading.sheet import plain_number

MOST_AGE = 1_800
_UNIT = r"(?:dev\w*|lag|age|x|m|mos?|mths?|months?|q|qtrs?|quarters?|y|yrs?|years?|period|dy)"
SEGMENT = ["company", "line"]


@lru_cache(maxsize=2**14)
def parse_age(label: str) -> int | None:
    """The number in 12, 12.0, "12 months" or "Lag 1"."""
    text = plain_number(label).lower()
    found = re.fullmatch(rf"(?:{_UNIT}[ _.]*){{0,2}}(\d{{1,4}})[ _]*{_UNIT}?\.?", text)
    return int(found[1]) if found and int(found[1]) < 1900 else None


def is_development(label: str) -> bool:
    return parse_age(label) is not None or is_period(label)


def is_period(label: str) -> bool:
    return bool(parse_moment(label, "dmy") or parse_moment(label, "mdy"))


def timed(block: Block, options: LoadOptions, notes: list[str]) -> pl.DataFrame:
    """The cells with `start` (a month number), `origin_months` and `age_months` (0 for none)."""
    origins = block.cells["origin"].unique(maintain_order=True).to_list()
    labels = block.cells["development"].unique(maintain_order=True).to_list()
    needed = block.cells.filter(~pl.col("measure").is_in(VOLUMES))["development"]
    labels = [label for label in labels if label or (needed == "").any()]
    by_date = bool(labels) and is_period(labels[0]) and parse_age(labels[0]) is None

    def place(label: str) -> str:
        return block.place("origin" if label in origins else "development", label)

    order = date_order(origins + labels * by_date, options.date_order, place, notes)
    starts = _moments(block, "origin", origins, order)
    if len(origins) > 1 and all(map(split_year, origins)):
        starts = {label: moment for label in origins if (moment := split_year(label))}
    ends = _moments(block, "development", labels, order) if by_date else {}
    shift = _fiscal_shift(starts, ends, options, notes)
    cells = _with_origins(block, starts, shift, options, notes)
    if by_date:
        months = _valuation_months(ends, shift, int(cells["start"].to_numpy().max()), notes)
        age = pl.col("development").replace_strict(months, default=None) - pl.col("start") + 1
        cells = cells.with_columns(age_months=age)
    else:
        cells = _with_ages(block, cells, labels, options, notes)
    return _checked(block, cells)


def _moments(block: Block, field: str, labels: list[str], order: str) -> dict[str, Moment]:
    moments = {}
    for label in labels:
        if (moment := parse_moment(label, order)) is None:
            what = "an origin" if field == "origin" else "a valuation date"
            raise ReservingError(
                f"{block.place(field, label)} is not {what}. Write a year, 2021Q3, 2021-07 or a "
                "date, "
                "from 1900 to 2199."
            )
        moments[label] = moment
    return moments


def _fiscal_shift(
    starts: dict[str, Moment], ends: dict[str, Moment], options: LoadOptions, notes: list[str]
) -> int:
    """Months to add to a labelled year, half or quarter. A fiscal year is named for its end."""
    end = options.fiscal_year_end
    if end is None and any(moment.fiscal for moment in starts.values()):
        valued = {moment.month % 12 + 1 for moment in ends.values() if moment.day}
        end = valued.pop() if len(valued) == 1 else 6 if any(map(split_year, starts)) else 12
        notes.append(f"Fiscal years were taken to end in month {end}; --fiscal-year-end sets it.")
    return (end or 12) - 12


def _with_origins(
    block: Block, moments: dict[str, Moment], shift: int, options: LoadOptions, notes: list[str]
) -> pl.DataFrame:
    for label, moment in moments.items():
        if moment.day and not (moment.is_month_start or moment.is_month_end):
            raise ReservingError(
                f"{block.place('origin', label)} is neither the first nor the last day of a "
                "period. "
                "If the rows are single claims, give --kind claims."
            )
    rows = []
    segments = block.cells.group_by(SEGMENT, maintain_order=True).agg(
        pl.col("origin").unique(maintain_order=True)
    )
    for company, line, labels in segments.iter_rows():
        own = [moments[label] for label in labels]
        grain = _grain(block, labels, own, list(moments.values()), options)
        # 2021-03, 2021-06, ... name quarters by their last month.
        by_last_month = grain > 1 and all(
            m.months == 1 and (m.month + 1 - shift) % grain == 0 for m in own
        )
        for label, moment in zip(labels, own, strict=True):
            closing = by_last_month or moment.is_month_end
            start = moment.month + (
                shift if (moment.months or 0) > 1 else 1 - grain if closing else 0
            )
            rows.append((company, line, label, start, grain))
        if own[0].is_month_end or by_last_month:
            notes.append(
                f"Origins were read as the ends of {GRAIN_NAMES[grain]}s; --grain sets the length."
            )
    schema = {
        "company": pl.String,
        "line": pl.String,
        "origin": pl.String,
        "start": pl.Int32,
        "origin_months": pl.Int32,
    }
    origins = pl.DataFrame(rows, schema=schema, orient="row")
    return block.cells.join(
        origins, on=[*SEGMENT, "origin"], nulls_equal=True, maintain_order="left"
    )


def _grain(
    block: Block, labels: list[str], own: list[Moment], everyone: list[Moment], options: LoadOptions
) -> int:
    for label, moment in zip(labels, own, strict=True):
        if moment.months != own[0].months:
            raise ReservingError(
                f'{block.place("origin", label)} is not the same kind of period as "{labels[0]}". '
                "Give a segment's origins one length."
            )
    if own[0].months and own[0].months > 1:
        return own[0].months
    if options.grain:
        return GRAINS[options.grain]
    for moments in (own, everyone):
        if gaps := math.gcd(*(moment.month - moments[0].month for moment in moments)):
            return math.gcd(gaps, 12)
    if own[0].months or (own[0].month + own[0].is_month_end) % 12 == 0:
        return own[0].months or 12
    raise ReservingError(
        f"{block.place('origin', labels[0])} is the only origin, so its length is unknown. Give "
        "--grain year, half, quarter or month."
    )


def _valuation_months(
    moments: dict[str, Moment], shift: int, newest_origin: int, notes: list[str]
) -> dict[str, int]:
    """The number of the month at whose end each label is valued."""
    days = [moment for moment in moments.values() if moment.day]
    # 1 January is the year end just past, unless it labels the newest origin's own first period.
    opening = bool(days) and all(m.is_month_start and m.month % 3 == 0 for m in days)
    if opening and max(m.month for m in days) <= newest_origin:
        span = math.gcd(12, *(m.month - days[0].month for m in days))
        notes.append(
            f"Valuations were read as the first days of {GRAIN_NAMES[span]}s, valued at their ends."
        )
        return {label: m.month + span - 1 for label, m in moments.items()}
    if odd := [
        label for label, moment in moments.items() if moment.day and not moment.is_month_end
    ]:
        notes.append(
            f'The valuation "{odd[0]}" was read as the end of '
            f"{'the month before' if opening else 'its month'}."
        )
    return {
        label: m.month - opening
        if m.months is None
        else m.month + m.months - 1 + shift * (m.months > 1)
        for label, m in moments.items()
    }


def _with_ages(
    block: Block, cells: pl.DataFrame, labels: list[str], options: LoadOptions, notes: list[str]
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
    parts = []
    for (grain,), part in cells.with_columns(number=number_of).group_by(
        "origin_months", maintain_order=True
    ):
        unit, offset = _age_scale(block, part.drop_nulls("number"), grain, options, notes)
        parts.append(part.with_columns(age_months=pl.col("number") * unit + offset).drop("number"))
    return pl.concat(parts)


def _age_scale(
    block: Block, cells: pl.DataFrame, grain: int, options: LoadOptions, notes: list[str]
) -> tuple[int, int]:
    """Age in months is number * unit + offset."""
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
            notes.append(f"Ages start at 0, so each was taken as {step or grain} months older.")
        return 1, (step or grain) * (numbers[0] == 0)
    unit = (
        GRAINS[options.development_grain]
        if options.development_grain
        else _lag_months(cells, grain)
    )
    if not options.ages and numbers[0] > 1 and unit > 1:
        raise ReservingError(
            f"{block.place('development', cells.sort('number')['development'][0])} is the "
            "smallest lag, "
            "so it is unclear whether lags count from 0 or from 1. Give --ages lag0, lag1 or "
            "months."
        )
    from_zero = options.ages == "lag0" if options.ages else numbers[0] == 0
    notes.append(
        f"Development was read as lags of a {GRAIN_NAMES[unit]}, from {1 - from_zero}; --ages "
        "changes that."
    )
    return unit, unit * from_zero


def _lag_months(cells: pl.DataFrame, grain: int) -> int:
    """Each origin has one period's worth more lags than the next: four, if they are quarters."""
    ends = (
        cells.filter(pl.col("value") != "").group_by(*SEGMENT, "start").agg(pl.col("number").max())
    )
    stairs = ends.sort("start").select(-pl.col("number").diff().over(SEGMENT))["number"]
    counted = Counter(stairs.filter(stairs > 0)).most_common(1)
    lags, times = counted[0] if counted else (1, 0)
    return int(grain // lags) if times > 1 and grain / lags in GRAIN_NAMES else grain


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
            place = replace(block, cells=bad)
            raise ReservingError(
                f"{place.place('development', cell['development'])} {fault.format(cell['origin'])}"
            )
    return cells.filter(~dated | (age >= 1)).with_columns(age.fill_null(0).cast(pl.Int32))
