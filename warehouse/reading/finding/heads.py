"""The row of ages or dates that heads a grid, and its column of origins."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from warehouse.reading.ages import origin_number, parse_age, parse_span
from warehouse.reading.dates import is_period, parse_moment
from warehouse.reading.headers import FACTORS, TRIANGLE, field_of, measure_in
from warehouse.reading.sheet import TOTAL, Row, is_amount

SEARCHED = 2_000  # rows; further down, only those after a gap or a title, or like the first head
LOOK_DOWN = 5  # rows beneath a header in which its first origins are sought
_SUMMARY = re.compile(r"total|average|avg|weighted|selected|factor|ldf|cdf|\bsum\b", re.IGNORECASE)


@dataclass(frozen=True)
class Head:
    at: int  # its place among the sheet's filled rows
    number: int
    cells: list[str]
    origin: int | None  # the column; None where the rows have no labels
    development: dict[int, str]  # labels, by column
    columns: range  # all that belong to it
    above: list[str] = field(default_factory=list)  # the last row over it, if that is all words
    is_spans: bool = False  # 12-24, 24-36: the heading of link ratios

    @property
    def corner(self) -> str:
        return "" if self.origin is None else self.cells[self.origin]


def find_heads(rows: list[Row]) -> list[Head]:
    heads = [head for at in range(min(len(rows), SEARCHED)) for head in _heads(rows, at)]
    known = [head.cells for head in heads[:1]]
    for at in range(SEARCHED, len(rows)):
        number, above = rows[at - 1]
        if rows[at][0] > number + 1 or rows[at][1] in known or not any(map(is_amount, above)):
            heads += _heads(rows, at)
    return [head for head in heads if len(head.development) > 1 or _is_apart(head, heads, rows)]


def _is_apart(head: Head, heads: list[Head], rows: list[Row]) -> bool:
    """One label alone heads a grid only where it cannot be a stray row of the grid above."""
    is_named = field_of(head.corner, TRIANGLE) == "origin"
    is_titled = not any(map(is_amount, rows[head.at - 1][1]))
    return is_named or head is heads[0] or is_titled


def _heads(rows: list[Row], at: int) -> list[Head]:
    """Each run of ages or dates in the row that has a column of origins beside it."""
    number, cells = rows[at]
    below = [row for _, row in rows[at + 1 : at + 1 + LOOK_DOWN]]
    dated = [c for c, cell in enumerate(cells) if _may_head(cell) and are_dated(below, c)]
    runs = _runs(cells, dated) if dated or _is_numbered_beneath(cells, below) else []
    placed: list[tuple[dict[int, str], int, int]] = []
    for before, run in zip([{-1: ""}, *runs], runs, strict=False):
        between = range(max(before) + 1, min(run))
        origin = _origin(cells, below, run, between, dated)
        if origin is None and placed:
            if _is_dates(run) == _is_dates(placed[-1][0]):  # "One year" after dates is no age
                titled = [c for c in between if cells[c] and not any(row[c] for row in below)]
                placed.append((run, placed[-1][1], min([*titled, *run])))
        elif origin is not None and _is_header(
            cells, below, run, origin, max(placed[-1][0]) if placed else -1
        ):
            if _is_over_dates(run, below):
                continue
            edge = max((c + 1 for c in between if c < origin and is_amount(cells[c])), default=0)
            placed.append((run, origin, origin if placed else max(edge, between.start)))
    above = rows[at - 1][1] if at and rows[at - 1][0] >= number - 2 else []
    heads = []
    for (run, origin, left), limit in zip(
        placed, [*(left for _, _, left in placed[1:]), len(cells)], strict=False
    ):
        others = [c for c in range(max(run) + 1, limit) if c in dated or is_amount(cells[c])]
        right = min((c for c in others if c > max(run) + 1 and c != origin), default=limit)
        labels, is_spans = _labels(run)
        words = [] if any(map(is_amount, above[left:right])) else above
        heads.append(Head(at, number, cells, origin, labels, range(left, right), words, is_spans))
    return heads


def _may_head(cell: str) -> bool:
    """The cell over a column of origins is no origin itself, nor an amount."""
    return not is_amount(cell) and not is_period(cell) and not re.search(TOTAL, cell)


def _labels_under(below: list[list[str]], column: int) -> list[str]:
    """Past a second line of the header, and past rows such as "Prior"."""
    body = [row for row in below if any(map(is_amount, row[:column] + row[column + 1 :]))]
    body = body or below
    return [row[column] for row in body if not re.search(TOTAL, row[column])]


def are_dated(below: list[list[str]], column: int) -> bool:
    """An amount may look like a year or a day's number, but a column of them seldom runs evenly."""
    if not any(is_period(row[column]) for row in below):
        return False
    labels = _labels_under(below, column)
    moments = [parse_moment(label) or parse_moment(label, "mdy") for label in labels[:2]]
    if not moments or moments[0] is None:
        return False
    return moments[-1] is None or abs(moments[-1].month - moments[0].month) <= 36


def _are_numbered(below: list[list[str]], column: int) -> bool:
    numbers = [origin_number(label) for label in _labels_under(below, column)[:3]]
    counted = [number for number in numbers if number is not None]
    if len(counted) < 2 or numbers[0] is None:
        return False
    return {(b - a) % 100 for a, b in pairwise(counted)} in ({1}, {99})


def _is_numbered_beneath(cells: list[str], below: list[list[str]]) -> bool:
    return any(
        _may_head(cell) and origin_number(cell) is None and _are_numbered(below, column)
        for column, cell in enumerate(cells[:40])
    )


def _kind(cell: str) -> str | None:
    """Labels of one run are of one kind. "Paid 12" and "Reported 12" are of two."""
    if not cell:
        return None
    if parse_age(cell) is not None:
        return f"age {measure_in(cell) or ''}"
    return "span" if parse_span(cell) else "date" if is_period(cell) else None


def _is_dates(run: dict[int, str]) -> bool:
    return _kind(next(iter(run.values()))) == "date"


def _runs(cells: list[str], origins: list[int]) -> list[dict[int, str]]:
    kinds = {at: kind for at, cell in enumerate(cells) if (kind := _kind(cell))}
    counted = Counter(kinds.values())
    runs: list[dict[int, str]] = []
    for at, kind in kinds.items():
        if counted[kind] == 1 and len(kinds) > 1:
            continue
        last = max(runs[-1]) if runs else -1
        labels = [*runs[-1].values(), cells[at]] if runs else []
        ages = [parse_age(label) or 0 for label in labels[-3:]]
        turns_back = cells[at] in labels[:-1] or ages not in (sorted(ages), sorted(ages)[::-1])
        restarts = labels and (cells[at] == labels[0] or (at > last + 1 and turns_back))
        if not runs or kinds[last] != kind or restarts or any(last < c < at for c in origins):
            runs.append({})
        runs[-1][at] = cells[at]
    return runs


def _origin(
    cells: list[str], below: list[list[str]], run: dict[int, str], between: range, dated: list[int]
) -> int | None:
    named = [c for c in dated if field_of(cells[c], TRIANGLE) == "origin"]
    others = ("company", "line", "valuation", "premium", "exposure")
    unnamed = [c for c in dated if c in between and field_of(cells[c], TRIANGLE) not in others]
    after = [c for c in named if c > max(run) and not any(map(_kind, cells[c:]))]
    if found := [c for c in named if c in between] or unnamed or after:
        return found[0]
    numbered = [
        c
        for c in between
        if _may_head(cells[c]) and origin_number(cells[c]) is None and _are_numbered(below, c)
    ]
    if not numbered or _is_turned(run, below):
        return None
    return numbered[-1]


def _is_turned(run: dict[int, str], below: list[list[str]]) -> bool:
    """Numbers under a row of years are ages, unless each row starts later than the one above."""
    return _is_dates(run) and all(row[min(run)] for row in below[:2])


def _is_over_dates(run: dict[int, str], below: list[list[str]]) -> bool:
    """Dates with more dates beneath them are one claim's, and head nothing."""
    beneath = [row[column] for row in below for column in run if row[column]]
    return sum(is_period(cell) and not is_amount(cell) for cell in beneath) * 2 > len(beneath)


def _is_header(
    cells: list[str], below: list[list[str]], run: dict[int, str], origin: int, edge: int
) -> bool:
    """Tells a header with no name for its origins from a row of amounts.

    `edge` is the last column of any head to its left.
    """
    first = next(filter(None, cells[edge + 1 : min(run)]), "")
    if _SUMMARY.search(first) and not FACTORS.search(first) and not measure_in(first):
        return False
    if field_of(cells[origin], TRIANGLE) == "origin":
        return True
    # A row of data has figures before the run, with no blank column to set them apart.
    for at in range(min(run) - 1, edge, -1):
        if is_amount(cells[at]) or is_period(cells[at]):
            return False
        if at < origin and not any(row[at] for row in (cells, *below)):
            break
    ages = [age for label in run.values() if (age := parse_age(label)) is not None]
    days = [parse_moment(label) for label in run.values() if is_amount(label)]
    places = ages or [each.month for each in days if each and each.day]
    steps = [abs(b - a) for a, b in pairwise(places)]
    return sum(step in (1, 3, 6, 12) for step in steps) * 2 > len(steps) or not steps


def _labels(run: dict[int, str]) -> tuple[dict[int, str], bool]:
    """0-12, 12-24 and 1-12, 13-24 head ages. Other spans head link ratios."""
    spans = {at: span for at, label in run.items() if (span := parse_span(label))}
    if len(spans) < len(run):
        return run, False
    are_ages = any(start == 0 or (start, end) == (1, "12") for start, end in spans.values())
    return {at: end for at, (_, end) in spans.items()}, not are_ages


def is_summary(cells: list[str]) -> bool:
    return any(_SUMMARY.search(cell) or re.search(TOTAL, cell) for cell in cells)
