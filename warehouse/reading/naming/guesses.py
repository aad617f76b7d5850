"""Layouts that a sheet may have, if its headers do not say. Each is tried before it is offered."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from itertools import islice, product
from statistics import mean, pstdev

from warehouse.periods import month_end, month_number
from warehouse.reading.advice import Cure
from warehouse.reading.ages import origin_number, parse_age
from warehouse.reading.context import Context
from warehouse.reading.dates import parse_moment
from warehouse.reading.finding.columns import Columns, columns_of
from warehouse.reading.finding.matrix import find_matrices, tapers
from warehouse.reading.headers import (
    CLAIMS,
    COMPONENT_WORDS,
    MONEY,
    TRIANGLE,
    are_parts,
    field_of,
    is_plain_word,
    measure_in,
    names_measures,
    words,
)
from warehouse.reading.numbers import BLANK
from warehouse.reading.options import PARTS
from warehouse.reading.sheet import Sheet, is_amount, size_of
from warehouse.records.measures import MEASURES, VOLUMES

SAMPLE = 3_000
MOST_GUESSES = 8  # of each layout
LOSSES = {*MEASURES, *PARTS, "value", "amount"} - set(VOLUMES)
_NO_AMOUNT = {"id", "no", "nr", "num", "number", "code", "zip", "ref", "age", "limit", "deductible"}
AS_LEDGER = Cure({"kind": "ledger"}, "if these are the ledger's balances", is_guess=True)

Values = list[tuple[str, ...]]  # of each column
Rank = Callable[[list[float]], float]


def last_year_end(origins: Iterable[str]) -> date:
    """Or the last quarter end that has passed, if the newest origin's year has not ended."""
    years = [moment.month // 12 for label in origins if (moment := parse_moment(label))]
    month = month_number(date.today())
    newest = date(max(years, default=date.today().year - 1), 12, 31)
    return min(newest, month_end(month - month % 3 - 1))


def guessed_layouts(sheet: Sheet, context: Context, headers: list[str] | None = None) -> list[Cure]:
    """Propose rectangles, long tables and lists of claims, the likeliest first."""
    rows = [cells for _, cells in sheet.rows(SAMPLE) if any(cells)]
    start = next((at for at, cells in enumerate(rows) if any(map(is_amount, cells))), None)
    if start is None:
        return []
    headers = headers or (rows[start - 1] if start else [""] * len(rows[0]))
    values = list(zip(*rows[start:], strict=True))
    kinds = [_kind([cell for cell in each if not re.match(BLANK, cell)]) for each in values]
    wanted, cures = context.options.kind, list[Cure]()
    if wanted != "claims":
        matrices = sorted(find_matrices(sheet, set()), key=lambda grid: not tapers(grid))
        cures += [
            Cure(grid.only, "if those numbers are a triangle", is_guess=True)
            for grid in matrices[:MOST_GUESSES]
            if tapers(grid) or len(grid.head.development) >= len(grid.rows) > 2
        ]
        cures += islice(_long(columns_of(headers, TRIANGLE, context), kinds, values), MOST_GUESSES)
    is_developed = "step" in kinds and "period" in kinds and not {"day", "id"} & {*kinds}
    if wanted == "claims" or not (wanted or is_developed):
        cures += islice(_claims(columns_of(headers, CLAIMS, context), kinds, values), MOST_GUESSES)
    return cures


def _kind(column: list[str]) -> str:
    """Return day, period, step (a small count that repeats), id, amount or text."""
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
    if len(numbers) == len(distinct):
        is_run = numbers[-1] - numbers[0] == len(numbers) - 1
        is_even = is_run or {number % 3 for number in numbers} == {0}
        if len(distinct) < len(column) and is_even and numbers[0] <= 120:
            return "step"
        if is_run and len(numbers) > 2:
            return "id"
    return "amount" if sum(map(is_amount, column)) * 10 >= len(column) * 9 else "text"


def _free(columns: Columns, kinds: list[str], *wanted: str) -> list[int]:
    """Return the columns of some kinds that no header or option has spoken for."""
    named = columns.ignored.union(*(at for f, at in columns.fields.items() if f != "claim_id"))
    return [
        at for kind in wanted for at, own in enumerate(kinds) if own == kind and at not in named
    ]


def _amounts(columns: Columns, kinds: list[str], values: Values, rank: Rank) -> list[int]:
    """Put first those whose headers speak of losses, and then the highest by `rank`."""
    found = {at: words(columns.headers[at]) for at in _free(columns, kinds, "amount")}
    measures = {at: measure_in(columns.headers[at]) for at in found}
    return sorted(
        (at for at in found if measures[at] not in VOLUMES and not _NO_AMOUNT & {*found[at]}),
        key=lambda at: (
            measures[at] not in MONEY,
            not any(map(is_plain_word, found[at])),
            -rank([size_of(e) for e in values[at] if e]),
        ),
    )


def _long(columns: Columns, kinds: list[str], values: Values) -> Iterator[Cure]:
    known = columns.fields
    origins = known.get("origin") or _free(columns, kinds, "period", "step")
    timing = known.get("age") or known.get("valuation")
    developments: list[int | None] = [*(timing or _free(columns, kinds, "step", "period")), None]
    amounts = [None] if known.keys() & LOSSES else _amounts(columns, kinds, values, mean)
    is_stacked = "measure" in known or any(names_measures({*each}) for each in values)
    for origin, development, amount in product(origins, developments, amounts):
        guessed = {} if "origin" in known else {"origin": origin}
        options: dict[str, object] = {}
        when = "if that is what those columns are"
        if development is None:
            if timing or len({*values[origin]}) < len(values[origin]):
                continue
            options["valuation"], when = last_year_end(values[origin]), f"{when}, at that date"
        elif not timing:
            guessed["age" if kinds[development] == "step" else "valuation"] = development
        if amount is not None:
            measure = "value" if is_stacked else measure_in(columns.headers[amount])
            guessed[(measure or "paid").replace("incurred", "reported")] = amount
            when += " (write reported for paid if it includes case reserves)" * (not measure)
        if guessed and origin != development and "day" not in kinds:
            named = {field: columns.address(at) for field, at in guessed.items()}
            yield Cure({"columns": named} | options, when, is_guess=True)


def _sums_of_parts(columns: Columns) -> dict[str, str]:
    """Name paid and case reserves as sums, where indemnity and expenses have columns apart."""
    parts = defaultdict(list)
    for at, header in enumerate(columns.headers):
        rest = " ".join(word for word in words(header) if word not in COMPONENT_WORDS)
        if at not in columns.ignored and (field := field_of(rest, CLAIMS)) in ("paid", "case"):
            parts[field].append(at)
    if not any(are_parts([columns.headers[at] for at in own]) for own in parts.values()):
        return {}
    return {field: "+".join(map(columns.address, own)) for field, own in parts.items()}


def _claims(columns: Columns, kinds: list[str], values: Values) -> Iterator[Cure]:
    """Claims differ in size far more than ids, ages and sums insured do."""
    dates = _free(columns, kinds, "day", "period")
    is_dated = columns.fields.keys() & {"origin", "date"}
    origin = {"origin": columns.address(dates[0])} if dates and not is_dated else {}
    amounts = _amounts(columns, kinds, values, lambda sizes: pstdev(sizes) / (mean(sizes) or 1))
    if sums := _sums_of_parts(columns):
        when = "if each row is a claim, and those are its parts"
        yield Cure({"kind": "claims", "columns": sums | origin}, when, is_guess=True)
    for at in [None] if columns.fields.keys() & LOSSES else amounts:
        is_named = at is None or any(map(is_plain_word, words(columns.headers[at])))
        if is_named or dates or is_dated or kinds.count("amount") <= 3:
            named = ({} if at is None else {"amount": columns.address(at)}) | origin
            options = {"kind": "claims"} | ({"columns": named} if named else {})
            yield Cure(options, "if each row is a claim", is_guess=True)
