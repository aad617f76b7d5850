"""The cells of a grid whose measure and segment are known, and of the columns beside it."""

import re
from dataclasses import replace

import polars as pl

from warehouse.errors import ReservingError
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.block import SCHEMA, Block
from warehouse.reading.context import Context
from warehouse.reading.dates import is_period
from warehouse.reading.finding.columns import Columns, columns_of, joined
from warehouse.reading.finding.grids import Grid
from warehouse.reading.finding.heads import is_summary
from warehouse.reading.headers import TRIANGLE, field_of, words
from warehouse.reading.naming import statement
from warehouse.reading.naming.measures import labelled_measures
from warehouse.reading.rectangle import Rectangle, letters
from warehouse.reading.sheet import Sheet, cell_place, is_amount
from warehouse.records.measures import VOLUMES

Keys = dict[str, str | None]  # company, company_name, line and measure


def fields_of(grid: Grid, context: Context) -> Columns:
    head, blank = grid.head, [""] * len(grid.head.cells)
    own = ["" if at in head.development else cell for at, cell in enumerate(head.cells)]
    above = ["" if at in head.development else cell for at, cell in enumerate(head.above or blank)]
    headers = [
        (head.cells[at] if at in head.development else header)
        * (at in head.columns or at == head.origin)
        for at, header in enumerate(joined(above, own, blank, TRIANGLE))
    ]
    columns = columns_of(headers, TRIANGLE, context)
    filled = {at for _, row in grid.rows for at in head.columns if row[at]}
    fields = {
        name: kept
        for name, places in columns.fields.items()
        if (
            kept := [
                at
                for at in places
                if at in filled and at != head.origin and at not in head.development
            ]
        )
    }
    return replace(columns, fields=fields)


def grid_block(
    grid: Grid, keys: Keys, context: Context, *, incremental: bool | None, ratio: bool, heading: str
) -> Block:
    head, columns = grid.head, fields_of(grid, context)
    context.use(*columns.said)
    fields = {name: _preferred(places, columns) for name, places in columns.fields.items()}
    fields = {name: at for name, at in fields.items() if name in keys or name in VOLUMES}
    development = {at: label for at, label in head.development.items() if at not in columns.ignored}
    _check_axes(grid, context)
    _check_rows(grid, context)
    _check_columns(grid, columns, development, set(fields.values()), context)
    is_statement = context.options.kind == "schedule-p" or bool(statement.part_of(heading))
    measures = _row_measures(grid, fields, context)
    cells = []
    for place, (number, row) in enumerate(_oldest_first(grid), 1):
        for name in keys.keys() & fields.keys():  # a blank repeats the label above it
            if label := row[fields[name]]:
                keys[name] = measures[label] if name == "measure" else label
        *segment, measure = keys.values()
        measure = "booked" if measure == "incurred" and is_statement else measure
        origin = str(place) if head.origin is None else row[head.origin]
        cells += [
            (*segment, measure, origin, label, row[at], head.cells[at], incremental, ratio, number)
            for at, label in development.items()
            if measure
        ]
        cells += [
            (*segment, name, origin, "", row[at], columns.headers[at], False, False, number)
            for name, at in fields.items()
            if name in VOLUMES
        ]
    return Block(
        grid.sheet,
        pl.DataFrame(cells, schema=SCHEMA, orient="row"),
        head.corner,
        is_statement=is_statement,
        title=heading,
        only=grid.only,
        addresses={columns.headers[at]: columns.address(at) for at in fields.values()},
        spare_keys=tuple(
            columns.address(at)
            for at in range(head.columns.start, min(head.development))
            if at != head.origin and at not in fields.values() and grid.rows[0][1][at]
        ),
    )


def _preferred(places: list[int], columns: Columns) -> int:
    return next((at for at in places if "earned" in words(columns.headers[at])), places[0])


def _oldest_first(grid: Grid) -> list[tuple[int, list[str]]]:
    """Of rows with no labels, the longest is the oldest."""
    first, last = (sum(map(bool, grid.rows[at][1])) for at in (0, -1))
    return grid.rows[::-1] if grid.head.origin is None and first < last else grid.rows


def _row_measures(grid: Grid, fields: dict[str, int], context: Context) -> dict[str, str | None]:
    if "measure" not in fields:
        return {}
    labels = dict.fromkeys(filter(None, (row[fields["measure"]] for _, row in grid.rows)))
    return labelled_measures(list(labels), f"{grid.sheet.place} {grid.rows[0][0]}", context)


def _check_axes(grid: Grid, context: Context) -> None:
    """With numbers down and across, a corner that says "dev" could head either."""
    is_numbered = not is_period(grid.rows[0][1][grid.head.origin or 0])
    is_settled = grid.sheet.is_turned or context.options.range
    if is_numbered and not is_settled and field_of(grid.head.corner, TRIANGLE) == "age":
        raise Refusal(
            f'{grid.sheet.place} {grid.head.number}: "{grid.head.corner}" may head its column or '
            "its row.",
            Cure({"transposed": True}, "if development runs down"),
            Cure(grid.only, "if it runs across"),
        )


def _check_rows(grid: Grid, context: Context) -> None:
    """A row of amounts inside the grid, or one that nearly has an origin, must not drop out."""
    for number, cells in grid.strays:
        own = [cells[at] for at in grid.head.columns]
        label = cells[grid.head.origin or 0]
        is_inside = grid.rows[0][0] < number < grid.rows[-1][0]
        is_next = number in (grid.rows[0][0] - 1, grid.rows[-1][0] + 1)
        is_nearly = re.fullmatch(r"\W?\d\w{2,5}\W{0,2}|=.*", label)
        if not is_summary(own) and ((is_inside and label) or (is_next and is_nearly)):
            above = replace(grid.rectangle, rows=range(grid.rectangle.rows.start, number))
            raise Refusal(
                f"{cell_place(grid.sheet.place, number, label, grid.head.corner)} is not an "
                "origin. Write a year, 2021Q3, 2021-07 or a date.",
                *[Cure(grid.sheet.only(above), "to stop above it", insists=True)]
                * (number > grid.rows[0][0]),
            )
    if labels := [
        next(cells[at] for at in grid.head.columns if cells[at]) for _, cells in grid.strays
    ]:
        shown = ", ".join(f'"{label.removesuffix("e0")}"' for label in labels[:6])
        context.note(f"Skipped rows that have no origin: {shown}{', ...' * (len(labels) > 6)}.")


def _check_columns(
    grid: Grid, columns: Columns, development: dict[int, str], used: set[int], context: Context
) -> None:
    """Amounts under a heading that is no age must not drop out of the triangle unseen."""
    head, labels = grid.head, list(development.values())
    if not labels:
        raise ReservingError(f"{grid.sheet.place} {head.number}: every column is ignored.")
    for at, label in development.items():
        if labels.count(label) > 1 and at > min(c for c in development if development[c] == label):
            raise Refusal(
                f'{grid.sheet.place} {head.number}: two columns are headed "{label}". Mend one.',
                Cure({"ignore": (columns.address(at),)}, "to leave out the second", insists=True),
            )
    for at in sorted(set(head.columns) - {head.origin, *head.development, *used, *columns.ignored}):
        heading = head.cells[at]
        filled = [number for number, row in grid.rows if is_amount(row[at])]
        if not filled or (at < (head.origin or 0) and not heading):
            continue
        is_worded = re.fullmatch(r"[^\W\d_]{2}.{2,}|[A-Z]{2,}", heading)
        is_inside = min(development) < at < max(development)
        # The newest origin has its first age, if it has nothing else.
        is_all = any(row[at] and not any(row[c] for c in development) for _, row in grid.rows)
        is_first = at == min(development) - 1 and (is_all or not is_worded)
        is_next = at == max(development) + 1 and not is_worded and filled[0] == grid.rows[0][0]
        if is_inside or is_first or (is_next and len(filled) < len(grid.rows)):
            raise Refusal(
                f"{grid.sheet.place} {filled[0]}: column {at + 1} has amounts, but its heading "
                f'"{heading}" is no age or date. Mend the heading, or put quotes round a value '
                "that holds the separator.",
                Cure({"ignore": (columns.address(at),)}, "to leave the column out", insists=True),
            )
        context.note(f'Column "{heading or letters(at)}" was not used.')


def volumes_beside(sheet: Sheet, grids: list[Grid], context: Context) -> list[Block]:
    """Premium or exposure in a small table of its own, on a sheet of grids."""
    taken = [Rectangle(range(g.head.number, g.head.number + 1), g.head.columns) for g in grids]
    rows, blocks = [row for row in sheet.rows(2_000) if any(row[1])], []
    for start, (number, cells) in enumerate(rows):
        if (
            not any(re.search("(?i)prem|expos|^ep$", cell) for cell in cells)
            and not context.options.columns
        ):
            continue
        free = [
            cell * (not any(number in each.rows and at in each.columns for each in taken))
            for at, cell in enumerate(cells)
        ]
        columns = columns_of(free, TRIANGLE, context, by_place=False)
        for name in set(VOLUMES) & columns.fields.keys():
            at = _preferred(columns.fields[name], columns)
            origin = max((c for c in columns.fields.get("origin", ()) if c < at), default=None)
            found = []
            for below, row in rows[start + 1 :] if origin is not None else ():
                if not is_period(row[origin or 0]):
                    break
                keys = (context.options.company, None, context.options.line, name)
                found.append((*keys, row[origin or 0], "", row[at], free[at], False, False, below))
            if found:
                context.use(*columns.said)
                frame = pl.DataFrame(found, schema=SCHEMA, orient="row")
                blocks.append(
                    Block(
                        sheet, frame, free[origin or 0], addresses={free[at]: columns.address(at)}
                    )
                )
    return blocks
