"""The annual statement's own Schedule P: what its titles mean, and Part 1's premiums."""

import re

import polars as pl

from warehouse.errors import ReservingError
from warehouse.reading.block import SCHEMA, Block
from warehouse.reading.context import Context
from warehouse.reading.dates import is_period
from warehouse.reading.sheet import Sheet

LINES = {
    "B": "private_passenger_auto",
    "C": "commercial_auto",
    "D": "workers_compensation",
    "F": "medical_malpractice",
    "H": "other_liability",
    "R": "products_liability",
}
_PART = re.compile(r"\bpart[ _]?([1-7])([a-z]?)(?![a-z0-9])", re.IGNORECASE)
# Other exhibits have parts too. The statement's have its name or its wording, or no more words.
_SIGNS = re.compile(
    r"sch(edule)? ?p\b|summary|defense|containment|bulk|section|(^|\|)\s*part ?\d\s*($|\|)",
    re.IGNORECASE,
)


def part_of(title: str) -> tuple[int, str] | None:
    """The part's number and its line's letter, in a title such as "Schedule P - Part 2D"."""
    found = _PART.findall(title.replace("_", " "))
    is_statement = found and (found[0][1] or _SIGNS.search(title.replace("_", " ")))
    return (int(found[0][0]), found[0][1].upper()) if is_statement else None


def _section(title: str) -> str:
    lowered = title.lower()
    if found := re.search(r"section ([123])", lowered):
        return found[1]
    return "2" if "outstanding" in lowered else "1" if "closed" in lowered else "3"


def measure(title: str) -> str | None:
    number = (part_of(title) or (0, ""))[0]
    if number == 5:
        return {"2": "open_count", "3": "reported_count"}.get(_section(title))
    return {2: "booked", 3: "paid", 4: "bulk"}.get(number)


def is_unused(title: str) -> bool:
    """Claims closed with payment are not all closed claims; Parts 6 and 7 are not losses."""
    return part_of(title) is not None and measure(title) is None


def line(title: str) -> str | None:
    letter = (part_of(title) or (0, ""))[1]
    return LINES.get(letter, f"schedule_p_{letter.lower()}") if letter else None


def read_premiums(sheet: Sheet, context: Context) -> Block | None:
    """Net earned premium from a sheet that holds Part 1, whose header runs over several rows."""
    rows, options = sheet.rows(400), context.options
    titles = [f"{' '.join(cells)} | {sheet.name} | {context.stem}" for _, cells in rows]
    start = next((at for at, title in enumerate(titles) if (part_of(title) or (0,))[0] == 1), None)
    if start is None:
        return None
    first = next(
        (at for at in range(start, len(rows)) if _origin(rows[at][1]) is not None), len(rows)
    )
    above = [cells for _, cells in rows[start:first]]
    headers = [" ".join(column).lower() for column in zip(*above, strict=True)]
    premiums = [at for at, text in enumerate(headers) if re.search(r"premium(?!s were)", text)]
    net = next(
        (at for at, text in enumerate(headers) if premiums and at >= premiums[0] and "net" in text),
        None,
    )
    if first == len(rows) or not premiums:
        return None
    if net is None and len(premiums) > 1:
        raise ReservingError(
            f'{sheet.place} {rows[first][0]}: Part 1 has no net premium. Head that column "Net".'
        )
    column, origin = premiums[0] if net is None else net, _origin(rows[first][1]) or 0
    keys = (options.company, None, options.line or line(titles[start]), "premium")
    cells = []
    for number, row in rows[first:]:
        if not is_period(row[origin]):
            break
        cells.append((*keys, row[origin], "", row[column], "net premium", False, False, number))
    return Block(sheet, pl.DataFrame(cells, schema=SCHEMA, orient="row"), "year", is_statement=True)


def _origin(cells: list[str]) -> int | None:
    return next(
        (at for at, cell in enumerate(cells[:3]) if re.fullmatch(r"(\d\d?\. +)?(19|20)\d\d", cell)),
        None,
    )
