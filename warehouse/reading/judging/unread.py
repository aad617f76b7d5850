"""Accounts for every number on a sheet of triangles: it is read, a working, or asked about."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from statistics import median

from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.ages import is_development, origin_number
from warehouse.reading.context import Context
from warehouse.reading.finding.grids import Grid
from warehouse.reading.rectangle import Rectangle
from warehouse.reading.sheet import Sheet, is_amount, size_of

Spot = tuple[int, int]  # a row's number, and a column
MUCH = 1 / 3  # of the amounts that were read
FEWEST = 5
SMALLEST = 0.1  # of the typical amount
_CALCULATED = re.compile(r"[.,]\d{5}")  # as no figure that was booked is


def unread_numbers(sheet: Sheet, read: list[Grid], workings: list[Grid]) -> dict[Spot, str]:
    """Return the numbers that no grid holds, no word labels, and nothing shows to be workings."""
    amounts, known = [cell for grid in read for cell in grid.amounts], _derived(read)
    rows = ([row[at] for at in grid.head.development] for grid in read for _, row in grid.rows)
    latest = {cell for row in rows for cell in [each for each in row if size_of(each) >= 10][-1:]}
    taken = {spot for grid in (*read, *workings) for spot in _spots(grid)}
    are_booked = sum(bool(_CALCULATED.search(cell)) for cell in amounts) * 2 < len(amounts)
    found, is_headed = dict[Spot, str](), dict[int, bool]()
    for number, cells in sheet.rows():
        own, label = {}, ""
        for at, cell in enumerate(cells):
            if cell and not is_amount(cell):
                label, is_headed[at] = cell, _is_word(cell)
            elif cell and not (_is_word(label) or is_headed.get(at) or (number, at) in taken):
                own[number, at] = cell
        new = {spot: cell for spot, cell in own.items() if round(size_of(cell)) not in known}
        # A row that repeats one that was read, or an origin's latest amount, works from it.
        if len(new) * 2 > len(own) and latest.isdisjoint(own.values()):
            found |= {s: e for s, e in new.items() if not (are_booked and _CALCULATED.search(e))}
    return found


def is_much(unread: dict[Spot, str], read: list[Grid]) -> bool:
    """Far smaller numbers are factors or counts, and one row or column of them is a summary."""
    sizes = [size_of(cell) for grid in read for cell in grid.amounts]
    least = SMALLEST * median(sizes or [0])
    spots = [spot for spot, cell in unread.items() if size_of(cell) >= least]
    rows, columns = ({spot[axis] for spot in spots} for axis in (0, 1))
    return len(spots) >= max(FEWEST, MUCH * len(sizes)) and len(rows) > 1 and len(columns) > 1


def account_for(read: list[Grid], workings: list[Grid], context: Context, *cures: Cure) -> None:
    """Stop if much of a sheet is unread, unless the user chose its range. Otherwise note it."""
    by_sheet = defaultdict(list)
    for grid in read:
        by_sheet[grid.sheet.name].append(grid)
    for name, own in by_sheet.items():
        unread = unread_numbers(own[0].sheet, own, [g for g in workings if g.sheet.name == name])
        if not unread:
            continue
        sheet, (row, _) = own[0].sheet, min(unread)
        shown = ", ".join(cell.removesuffix("e0") for cell in list(unread.values())[:4])
        where = sheet.only(_around(unread))["range"]
        found = (
            f"{sheet.place} {row}: {len(unread):,} numbers in {where} "
            f"were not read, and do not look like totals or workings: {shown}."
        )
        if context.options.range or not is_much(unread, own):
            context.note(found)
            continue
        bounds = _around({(1, 0): "", **{spot: "" for grid in read for spot in _spots(grid)}})
        chosen = sheet.only(bounds) if len(by_sheet) == 1 else {"range": str(bounds)}
        count = sum(len(grid.amounts) for grid in own)
        raise Refusal(
            f"{found} The triangles that were found have {count:,}.",
            *cures,
            Cure(chosen, "to leave those numbers out", insists=True),
        )


def _spots(grid: Grid) -> Iterator[Spot]:
    numbers = [grid.head.number, *(number for number, _ in grid.rows)]
    columns = {grid.head.origin or 0, *grid.head.development}
    return ((number, at) for number in numbers for at in columns)


def _around(spots: dict[Spot, str]) -> Rectangle:
    rows, columns = zip(*spots, strict=True)
    return Rectangle(range(min(rows), max(rows) + 1), range(min(columns), max(columns) + 1))


def _is_word(cell: str) -> bool:
    return any(map(str.isalpha, cell)) and not (
        is_development(cell) or origin_number(cell) is not None or cell == "NA"
    )


def _derived(grids: list[Grid]) -> set[int]:
    """Return what workings repeat: the labels, the amounts, their increments and their sums."""
    found: list[float] = []
    for grid in grids:
        table = [[size_of(row[at]) for at in grid.head.development] for _, row in grid.rows]
        found += [size_of(row[grid.head.origin or 0]) for _, row in grid.rows]
        found += [
            *map(size_of, grid.head.development.values()),
            *map(sum, zip(*table, strict=True)),
        ]
        for row in table:
            found += [*row, *accumulate(row), *(abs(b - a) for a, b in pairwise(row))]
    return {0, *map(round, found)}
