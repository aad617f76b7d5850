"""A rectangle of numbers that lacks its row of ages, its column of origins, or both."""

from itertools import pairwise

from warehouse.reading.ages import origin_number, parse_age
from warehouse.reading.dates import parse_moment
from warehouse.reading.finding.grids import MOST_CELLS, Grid
from warehouse.reading.finding.heads import SEARCHED, Head, is_summary
from warehouse.reading.sheet import Row, Sheet, is_amount


def find_matrix(sheet: Sheet, ignored: set[int]) -> Grid | None:
    """The longest unbroken run of rows with numbers in them. Columns with no ages count from 1."""
    if sheet.frame.height > SEARCHED or sheet.frame.height * sheet.frame.width > MOST_CELLS:
        return None
    rows = [
        (number, ["" if at in ignored else cell for at, cell in enumerate(cells)])
        for number, cells in sheet.rows()
    ]
    body = _longest_run(rows)
    used = sorted({at for _, cells in body for at, cell in enumerate(cells) if is_amount(cell)})
    if len(body) < 2 or len(used) < 2:
        return None
    labels = {at: str(place) for place, at in enumerate(range(used[0], used[-1] + 1), 1)}
    number, cells = body[0]
    is_headed = _are_ages([cells[at] for at in used if cells[at]], body[1][1])
    body = body[is_headed:]
    origin = _origin_column(body, used[0])
    columns = [at for at in labels if at != origin and at not in ignored]
    if is_headed:
        labels = {at: cells[at] for at in columns if cells[at]}
    else:
        labels = {at: str(place) for place, at in enumerate(columns, 1)}
    headers = [labels.get(at, "") for at in range(len(cells))]
    above = [" ".join(filter(None, row)) for place, row in rows if place < number and any(row)]
    head = Head(-1 if not is_headed else 0, number, headers, origin, labels, range(len(cells)))
    return Grid(sheet, head, [*filter(None, [sheet.caption]), *above[-4:]], body)


def has_no_ages(grid: Grid) -> bool:
    return grid.head.at < 0


def _longest_run(rows: list[Row]) -> list[Row]:
    runs: list[list[Row]] = [[]]
    for number, cells in rows:
        if any(map(is_amount, cells)) and not is_summary(cells):
            if runs[-1] and number > runs[-1][-1][0] + 1:
                runs.append([])
            runs[-1].append((number, cells))
    return max(runs, key=len)


def _are_ages(labels: list[str], first_row: list[str]) -> bool:
    """An even count from the start, over a row that is as long."""
    ages = [parse_age(label) for label in labels]
    if None in ages or len(ages) < 2 or sum(map(is_amount, first_row)) < len(ages):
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
