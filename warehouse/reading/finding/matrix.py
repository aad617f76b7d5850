"""Rectangles of numbers that lack their row of ages, their column of origins, or both."""

from collections.abc import Iterator
from itertools import groupby, pairwise

from warehouse.reading.ages import origin_number, parse_age
from warehouse.reading.dates import parse_moment
from warehouse.reading.finding.grids import MOST_CELLS, Grid
from warehouse.reading.finding.heads import SEARCHED, Head, is_summary
from warehouse.reading.headers import measure_of
from warehouse.reading.sheet import Row, Sheet, is_amount
from warehouse.records.measures import VOLUMES

TITLE_ROWS = 4


def find_matrices(sheet: Sheet, ignored: set[int]) -> list[Grid]:
    """Blank rows and columns part one from the next. Columns with no ages count from 1."""
    if sheet.frame.height > SEARCHED or sheet.frame.height * sheet.frame.width > MOST_CELLS:
        return []
    rows = [
        (number, ["" if at in ignored else cell for at, cell in enumerate(cells)])
        for number, cells in sheet.rows()
    ]
    grids, end = [], -1
    for body in _runs(rows):
        above = [cells for number, cells in rows if end < number < body[0][0] and any(cells)]
        parts = list(_parts(body, ignored))
        for columns in parts:
            grid = _grid(sheet, body, columns, above[-TITLE_ROWS:], ignored, len(parts) > 1)
            grids += [grid] * (len(grid.rows) > 1 and len(grid.head.development) > 1)
        end = body[-1][0]
    return grids


def has_no_ages(grid: Grid) -> bool:
    return grid.head.at < 0


def tapers(grid: Grid) -> bool:
    """Say whether its rows shorten, or lengthen, as a triangle's do."""
    lengths = [
        sum(row[at] not in ("", "0", "NA") for at in grid.head.development) for _, row in grid.rows
    ]
    return len(set(lengths)) > 2 and sorted(lengths) in (lengths, lengths[::-1])


def _runs(rows: list[Row]) -> list[list[Row]]:
    runs: list[list[Row]] = []
    for number, cells in rows:
        if any(map(is_amount, cells)) and not is_summary(cells):
            if not runs or number > runs[-1][-1][0] + 1:
                runs.append([])
            runs[-1].append((number, cells))
    return runs


def _parts(body: list[Row], ignored: set[int]) -> Iterator[range]:
    """Part the columns after each group of two or more. A lone one goes with the next group."""
    width, start = len(body[0][1]), 0
    is_used = [at in ignored or any(is_amount(row[at]) for _, row in body) for at in range(width)]
    groups = [[*each] for used, each in groupby(range(width), is_used.__getitem__) if used]
    for group in [each for each in groups if len(each) > 1][:-1]:
        yield range(start, start := group[-1] + 1)
    yield range(start, width)


def _grid(
    sheet: Sheet,
    body: list[Row],
    columns: range,
    above: list[list[str]],
    ignored: set[int],
    has_neighbours: bool,
) -> Grid:
    body = [row for row in body if any(is_amount(row[1][at]) for at in columns)] or body
    number, cells = body[0]
    named = {at: name for row in above[-1:] for at in columns if (name := row[at])}
    filled = [at for at in columns if any(is_amount(row[at]) for _, row in body)]
    # Premium stands in a column of its own, unless its name is the title of the whole block.
    volumes = {at: name for at, name in named.items() if measure_of(name) in VOLUMES}
    volumes = (
        volumes if len(named) > len(volumes) or not {at + 1 for at in volumes} & {*filled} else {}
    )
    used = [at for at in filled if at not in volumes] or [0]
    is_headed = len(body) > 1 and _are_ages(
        [cells[at] for at in used if cells[at]], body[1][1], columns
    )
    body = body[is_headed:]
    origin = _origin_column(body, used[0])
    amounts = [at for at in used if at != origin] or [0]
    if is_headed:
        labels = {at: cells[at] for at in amounts if cells[at]}
    else:
        spanned = [
            at for at in range(amounts[0], amounts[-1] + 1) if at not in {*ignored, *volumes}
        ]
        labels = {at: str(place) for place, at in enumerate(spanned, 1)}
    headers = [(volumes | labels).get(at, "") for at in range(len(cells))]
    titles = [
        " ".join(row[at] for at in columns if row[at] and volumes.get(at) != row[at])
        or " ".join(filter(None, row)) * (not has_neighbours and not volumes)
        for row in above
    ]
    head = Head(0 if is_headed else -1, number, headers, origin, labels, columns)
    return Grid(sheet, head, [*filter(None, [sheet.caption, *titles])], body)


def _are_ages(labels: list[str], first_row: list[str], columns: range) -> bool:
    """An even count from the start, over a row that is as long."""
    ages = [parse_age(label) for label in labels]
    if None in ages or len(ages) < 2 or sum(is_amount(first_row[c]) for c in columns) < len(ages):
        return False
    steps = {(b or 0) - (a or 0) for a, b in pairwise(ages)}
    return len(steps) == 1 and steps <= {1, 3, 6, 12} and (ages[0] or 0) <= max(steps)


def _origin_column(body: list[Row], first: int) -> int | None:
    """The first column of numbers, or the one before it, if it counts evenly."""
    for column in range(first, max(first - 2, -1), -1):
        labels = [cells[column] for _, cells in body]
        moments = [parse_moment(label) or parse_moment(label, "mdy") for label in labels]
        months = [moment.month for moment in moments if moment]
        numbers = [number for label in labels if (number := origin_number(label)) is not None]
        for places, units in ((months, {1, 3, 6, 12}), (numbers, {1})):
            steps = {abs(b - a) for a, b in pairwise(places)}
            if len(places) == len(body) and len(steps) == 1 and steps <= units:
                return column
    return None
