"""Grids: origins down, under a row of ages or dates. A sheet may hold any number, anywhere."""

from dataclasses import dataclass, field, replace

from warehouse.reading.ages import is_banner, origin_number
from warehouse.reading.dates import is_period
from warehouse.reading.finding.heads import LOOK_DOWN, SEARCHED, Head, are_dated, find_heads
from warehouse.reading.finding.interleaved import untangled
from warehouse.reading.headers import FACTORS, LOSS_RATIO, STATED, TRIANGLE, field_of, measure_in
from warehouse.reading.rectangle import Rectangle
from warehouse.reading.sheet import Row, Sheet, is_amount

MOST_CELLS = 5_000_000
_KEYS = ("company", "company_name", "line", "measure")


@dataclass
class Grid:
    sheet: Sheet
    head: Head
    titles: list[str]  # the nearest last
    rows: list[Row] = field(default_factory=list)
    strays: list[Row] = field(default_factory=list)  # rows of amounts that have no origin

    @property
    def rectangle(self) -> Rectangle:
        head = self.head
        used = [
            at for at in (head.origin, *head.development) if at is not None and at in head.columns
        ]
        top = head.number if self.rows[0][0] - head.number < LOOK_DOWN else self.rows[0][0]
        return Rectangle(range(top, self.rows[-1][0] + 1), range(min(used), max(used) + 1))

    @property
    def only(self) -> dict[str, object]:
        """The options that read this grid alone."""
        options, origin = self.sheet.only(self.rectangle), self.head.origin
        if origin is not None and origin not in self.head.columns:  # another grid has the origins
            options["first_origin"] = min(row[origin] for _, row in self.rows)
        return options

    @property
    def amounts(self) -> list[str]:
        return [row[at] for _, row in self.rows for at in self.head.development if row[at]]


def find_grids(sheet: Sheet) -> list[Grid]:
    if sheet.frame.height * sheet.frame.width > MOST_CELLS:
        return []
    if sheet.frame.height > SEARCHED and not find_grids(
        replace(sheet, frame=sheet.frame.head(SEARCHED))
    ):
        return []
    grids = []
    for rows in untangled([(number, cells) for number, cells in sheet.rows() if any(cells)]):
        heads = find_heads(rows)
        for head in heads:
            end = next((h.at for h in heads if h.at > head.at and _overlap(h, head)), len(rows))
            titles = [*sheet.caption.split(" | "), *_titles(rows, head, heads[0].at)]
            grids += _sections(Grid(sheet, head, _telling(titles)), rows[head.at + 1 : end])
    return [grid for grid in grids if grid.rows]


def _overlap(first: Head, second: Head) -> bool:
    left, right = min(second.origin or 0, *second.development), max(second.development)
    return any(left <= at <= right for at in (first.origin or 0, *first.development))


def _telling(titles: list[str]) -> list[str]:
    return [title for title in titles if title and not is_banner(title)]


def _titles(rows: list[Row], head: Head, first_head: int) -> list[str]:
    """The words over the head's own columns, at the top of the sheet, and over empty columns."""
    titles: list[str] = []
    for at in range(head.at - 1, -1, -1):
        cells = rows[at][1]
        label = cells[head.origin or 0]
        has_amounts = any(is_amount(cells[c]) for c in head.development)
        if at >= first_head and (
            is_period(label) or (has_amounts and origin_number(label) is not None)
        ):
            break
        if has_amounts and at >= first_head:  # a row of totals, or of columns' numbers
            continue
        own = [cells[c] for c in head.columns if cells[c]]
        is_shared = at < first_head and sum(map(bool, cells)) == 1
        titles.insert(0, " ".join(own or filter(None, cells * is_shared)))
    below = [cells for _, cells in rows[head.at + 1 : head.at + LOOK_DOWN]]
    before = range(head.columns.start, min(head.development))
    return titles + [head.cells[c] for c in before if not any(row[c] for row in below)]


def _heads_another_table(cells: list[str], head: Head) -> bool:
    over = [cells[at] for at in head.development if cells[at]]
    is_worded = len(over) > 1 and not any(is_amount(cell) or cell == "NA" for cell in over)
    return is_worded or (bool(over) and field_of(cells[head.origin or 0], TRIANGLE) == "origin")


def _sections(grid: Grid, rows: list[Row]) -> list[Grid]:
    """One head may serve several triangles, each after a title or a gap."""
    head, grids, titles = grid.head, [grid], list[str]()
    origin, seen = head.origin or 0, set[str]()
    is_keyed = any(field_of(head.cells[c], TRIANGLE) in _KEYS for c in head.columns)
    is_dated = are_dated([cells for _, cells in rows[:LOOK_DOWN]], origin)
    for number, cells in rows:
        label, last = cells[origin], grids[-1].rows[-1][0] if grids[-1].rows else None
        if is_period(label) if is_dated else origin_number(label) is not None:
            text = " | ".join(titles)
            is_titled = measure_in(text) or any(
                sign.search(text) for sign in (FACTORS, STATED, LOSS_RATIO)
            )
            again = last and label in seen and number > last + 1 and not is_keyed
            if last and (is_titled or again):
                grids.append(Grid(grid.sheet, head, _telling(titles)))
                seen = set()
            elif not last:
                grids[-1].titles = [*grids[-1].titles, *_telling(titles)]
            grids[-1].rows.append((number, cells))
            seen.add(label)
            titles = []
        elif last and _heads_another_table(cells, head):
            break  # the header of some other table
        elif any(is_amount(cells[c]) for c in head.development):
            grids[-1].strays.append((number, cells))
        elif text := " ".join(cells[c] for c in head.columns if cells[c]):
            titles.append(text)
    return grids
