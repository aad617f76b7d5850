"""Options to offer for a table whose headers are strange, judged from the values beneath them.

A guess is only ever offered. The user's word makes it so.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from warehouse.periods import month_end, month_number
from warehouse.reading.advice import Cure
from warehouse.reading.ages import origin_number, parse_age
from warehouse.reading.context import Context
from warehouse.reading.dates import parse_moment
from warehouse.reading.finding.columns import Columns, columns_of
from warehouse.reading.finding.table import Table
from warehouse.reading.headers import CLAIMS, TRIANGLE, measure_in
from warehouse.reading.options import PARTS
from warehouse.reading.sheet import Sheet, is_amount
from warehouse.records.measures import MEASURES, VOLUMES

SAMPLE = 3_000
LOSSES = {*MEASURES, *PARTS, "value", "amount"} - set(VOLUMES)


@dataclass(frozen=True)
class Sample:
    values: dict[int, list[str]]  # by column
    kinds: dict[int, str]  # day, period, step (a small count that repeats), id, amount or text

    def free(self, kind: str, columns: Columns) -> list[int]:
        named = {at for places in columns.fields.values() for at in places} | columns.ignored
        return [at for at, each in self.kinds.items() if each == kind and at not in named]

    def are_keys(self, places: Iterable[int]) -> bool:
        """Whether these columns tell the rows apart, with the help of any that name segments."""
        names = [
            at
            for at, column in self.values.items()
            if self.kinds[at] == "text" and len(set(column)) * 3 <= len(column)
        ]
        rows = list(zip(*(self.values[at] for at in (*places, *names)), strict=True))
        return len(set(rows)) == len(rows)


def last_year_end(origins: Iterable[str]) -> date:
    """Or the last quarter end that has passed, if the newest origin's year has not ended."""
    years = [moment.month // 12 for label in origins if (moment := parse_moment(label))]
    month = month_number(date.today())
    newest = date(max(years, default=date.today().year - 1), 12, 31)
    return min(newest, month_end(month - month % 3 - 1))


def column_cures(sheet: Sheet, context: Context, table: Table | None = None) -> list[Cure]:
    rows = [cells for _, cells in sheet.rows(SAMPLE) if any(cells)]
    start = next((at for at, cells in enumerate(rows) if any(map(is_amount, cells))), None)
    if start is None:
        return []
    headers = table.columns.headers if table else rows[start - 1] if start else [""] * len(rows[0])
    values = {at: list(column) for at, column in enumerate(zip(*rows[start:], strict=True))}
    sample = Sample(values, {at: _kind([*filter(None, column)]) for at, column in values.items()})
    cure = _triangle(columns_of(headers, TRIANGLE, context), sample)
    if cure is None and not (table and sample.are_keys([table.places["origin"]])):
        cure = _claims(columns_of(headers, CLAIMS, context), sample)
    return [cure] if cure else []


def _kind(column: list[str]) -> str:
    distinct = set(column)
    if len(distinct) < 2:
        return "text"
    moments = [parse_moment(label) or parse_moment(label, "mdy") for label in distinct]
    may_be_serials = any(len(label.partition(".")[0]) == 5 for label in distinct)
    if all(moments) and not may_be_serials:
        days = [m for m in moments if m and m.day and not (m.is_month_end or m.is_month_start)]
        return "day" if days else "period"
    counts = [
        origin_number(label) if parse_age(label) is None else parse_age(label) for label in distinct
    ]
    numbers = sorted(number for number in counts if number is not None)
    if len(numbers) == len(distinct) > 1:
        is_run = numbers[-1] - numbers[0] == len(numbers) - 1
        is_even = is_run or {number % 3 for number in numbers} == {0}
        if len(distinct) < len(column) and is_even and numbers[0] <= 120:
            return "step"
        if is_run and len(numbers) > 2:
            return "id"
    return "amount" if sum(map(is_amount, column)) * 10 >= len(column) * 9 else "text"


def _amount(columns: Columns, sample: Sample) -> int | None:
    free = [
        at
        for at in sample.free("amount", columns)
        if measure_in(columns.headers[at]) not in VOLUMES
    ]
    return next((at for at in free if measure_in(columns.headers[at])), next(iter(free), None))


def _triangle(columns: Columns, sample: Sample) -> Cure | None:
    known = {field: places[0] for field, places in columns.fields.items()}
    periods, steps = sample.free("period", columns), sample.free("step", columns)
    guessed: dict[str, int] = {}
    if "origin" not in known and (periods or steps):
        guessed["origin"] = (periods or steps).pop(0)
    if not known.keys() & {"age", "valuation"} and (periods or steps):
        guessed["age" if steps else "valuation"] = (steps or periods)[0]
    if not known.keys() & LOSSES and (at := _amount(columns, sample)) is not None:
        guessed[(measure_in(columns.headers[at]) or "paid").replace("incurred", "reported")] = at
    fields = known | guessed
    keys = [fields[f] for f in ("origin", "age", "valuation", "company", "line") if f in fields]
    if not (guessed and "origin" in fields and fields.keys() & LOSSES):
        return None
    is_dated = fields.keys() & {"age", "valuation"}
    if "day" in sample.kinds.values() or not (
        sample.are_keys(keys) or known.keys() > {"origin", "age"}
    ):
        return None
    chosen = {"columns": {field: columns.address(at) for field, at in guessed.items()}}
    day = {} if is_dated else {"valuation": last_year_end(sample.values[fields["origin"]])}
    return Cure(chosen | day, "if that is what those columns are")


def _claims(columns: Columns, sample: Sample) -> Cure | None:
    chosen = {}
    if not columns.fields.keys() & LOSSES:
        if (at := _amount(columns, sample)) is None:
            return None
        chosen["amount"] = columns.address(at)
    dates = sample.free("day", columns) + sample.free("period", columns)
    if dates and not columns.fields.keys() & {"origin", "date"}:
        chosen["origin"] = columns.address(dates[0])
    if list(sample.kinds.values()).count("amount") > 3 and not (
        dates or "origin" in columns.fields
    ):
        return None  # more likely a rectangle of numbers
    return Cure(
        {"kind": "claims"} | ({"columns": chosen} if chosen else {}), "if each row is a claim"
    )
