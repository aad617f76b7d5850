"""Wide triangles: origins down, development across, in any number of blocks and sheets."""

import re
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median

import polars as pl

from warehouse.errors import ReservingError
from warehouse.reading import statement
from warehouse.reading.block import SCHEMA, Block, says_incremental
from warehouse.reading.headers import TRIANGLE, candidates, leftover, measure_in, measure_of
from warehouse.reading.long import implied_measure
from warehouse.reading.options import VOLUMES, LoadOptions
from warehouse.reading.sheet import Sheet
from warehouse.reading.table import TOTAL, cell_place, refuse_unknown_headers
from warehouse.reading.timing import is_development, is_period, parse_age

MOST_CELLS = 5_000_000
_SPAN = re.compile(r"(\d{1,3}) ?(?:-|\u2013|:|to) ?(\d{1,3}|ult\w*)", re.IGNORECASE)
_RATIOS = re.compile(r"factor|ratio|ldf|cdf|\bata\b|link|age.to.age|pattern", re.IGNORECASE)
_AVERAGES = re.compile(r"average|severity|frequency|per claim", re.IGNORECASE)
_SUMMARY = re.compile(r"total|average|avg|weighted|selected|factor|ldf|cdf|\bsum\b", re.IGNORECASE)
_LABEL = re.compile(r"\b(company|line of business|line|lob)\s*[:=][\s|]*([^|;]+)", re.IGNORECASE)

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Header:
    cells: list[str]
    origin: int
    development: dict[int, str]  # labels, by column
    fields: dict[str, int]
    is_spans: bool  # 12-24, 24-36: the heading of link ratios


@dataclass
class Part:
    """One triangle, with the title above it."""

    sheet: Sheet
    header: Header
    title: str
    rows: list[Row] = field(default_factory=list)
    line: str | None = None

    @property
    def named_measure(self) -> str | None:
        corner = self.header.cells[self.header.origin]
        texts = [*reversed(self.title.split(" | ")), "" if "which" in corner.lower() else corner]
        return statement.measure(self.heading) or next(filter(None, map(measure_in, texts)), None)

    @property
    def heading(self) -> str:
        return f"{self.title} | {self.sheet.name}"


def find_parts(sheet: Sheet, options: LoadOptions, notes: list[str]) -> list[Part]:
    if sheet.frame.height * sheet.frame.width > MOST_CELLS:
        raise ReservingError(
            f"{sheet.place} 1: there is no header that names an origin, an age and a measure, and "
            f"the limit for wide triangles is {MOST_CELLS:,} cells. Name the columns with --column."
        )
    rows = [(number, cells) for number, cells in sheet.rows() if any(cells)]
    parts: list[Part] = []
    header, title, strays = None, list[str](), list[Row]()
    for at, (number, cells) in enumerate(rows):
        if found := _header(
            sheet, number, cells, rows[at + 1 : at + 4], options, header is None or bool(title)
        ):
            header, strays = found, []
            parts.append(Part(sheet, header, " | ".join(title)))
            title = []
        elif header and is_period(cells[header.origin]):
            text = " | ".join(title)
            if parts[-1].rows and (measure_in(text) or _RATIOS.search(text) or _LABEL.search(text)):
                parts.append(Part(sheet, header, text))  # a new section under the same header
            elif strays and parts[-1].rows:
                raise _not_an_origin(sheet, header, strays[0])
            parts[-1].rows.append((number, cells))
            title, strays = [], []
        elif header and any(
            re.fullmatch(r"[^a-zA-Z]*\d[^a-zA-Z]*(e0)?", cells[c]) for c in header.development
        ):
            label = cells[header.origin]
            if not _SUMMARY.search(" ".join(cells)) and not re.search(TOTAL, label):
                strays.append((number, cells))
                if re.search(r"\d{3}", label):
                    raise _not_an_origin(sheet, header, strays[-1])
            notes.append(f'Skipped the row "{label or next(filter(None, cells))}".')
        else:
            title.append(" ".join(filter(None, cells)))
    return [part for part in parts if part.rows and _is_data(part, notes)]


def _not_an_origin(sheet: Sheet, header: Header, row: Row) -> ReservingError:
    place = cell_place(sheet.place, row[0], row[1][header.origin], header.cells[header.origin])
    return ReservingError(
        f"{place} is not an origin. Write a year, 2021Q3, 2021-07 or a date; or remove the row."
    )


def _header(
    sheet: Sheet,
    number: int,
    cells: list[str],
    below: list[Row],
    options: LoadOptions,
    is_first: bool,
) -> Header | None:
    """A row of ages or dates, with a column of origins beneath one of its other cells."""
    filled = [cell for cell in cells if cell]
    if len(filled) > 8 and not any(is_development(c) or _SPAN.fullmatch(c) for c in filled[2:]):
        return None  # a long row of amounts
    spans = {at: m for at, cell in enumerate(cells) if (m := _SPAN.fullmatch(cell))}
    ages = {at: cell for at, cell in enumerate(cells) if parse_age(cell) is not None}
    dates = {at: cell for at, cell in enumerate(cells) if at not in ages and is_period(cell)}
    from_zero = any(int(m[1]) == 0 for m in spans.values())  # 0-12, 12-24 head increments
    development = max({at: m[2] for at, m in spans.items()}, dates, ages, key=len)
    if (
        not development
        or (_SUMMARY.search(filled[0]) and not _RATIOS.search(filled[0]))
        or re.search(TOTAL, filled[0])
    ):
        return None
    fields = {
        name: places[0] for name, places in candidates(cells, TRIANGLE, options.columns).items()
    }
    places = [fields["origin"]] if "origin" in fields else range(min(development))
    keys = [at for name, at in fields.items() if name in ("company", "line", *VOLUMES)]
    origin = next(
        (at for at in places if at not in keys and _heads_origins(cells, below, at)), None
    )
    if origin is None or not ("origin" in fields or _regular(development, is_first=is_first)):
        return None
    _refuse_repeats(sheet, number, development)
    refuse_unknown_headers(sheet, number, cells, options)
    is_spans = development.keys() == spans.keys() and not from_zero
    return Header(cells, origin, development, fields, is_spans)


def _heads_origins(cells: list[str], below: list[Row], column: int) -> bool:
    """Rows such as "Prior" may come before the first origin, but not another header."""
    first = next((row[column] for _, row in below if not re.search(TOTAL, row[column])), "")
    return (
        is_period(first) and not is_period(cells[column]) and not re.search(r"\d{3}", cells[column])
    )


def _regular(development: dict[int, str], *, is_first: bool) -> bool:
    """Tells a header with no name for its origins from a row of amounts."""
    ages = [age for label in development.values() if (age := parse_age(label)) is not None]
    steps = [abs(b - a) for a, b in pairwise(ages)]
    usual = sum(step in (1, 3, 6, 12) for step in steps)
    return usual * 2 > len(steps) if steps else is_first or not ages


def _check_other_columns(part: Part, notes: list[str]) -> None:
    """Amounts under a heading that is no age must not drop out of the triangle unseen."""
    header = part.header
    used = {header.origin, *header.development, *header.fields.values()}
    for at, heading in enumerate(header.cells):
        filled = [number for number, row in part.rows if re.search(r"\d", row[at])]
        if at in used or not filled or (at < header.origin and not heading):
            continue
        inside = min(header.development) < at < max(header.development)
        worded = re.fullmatch(r"[^\W\d_]{2}\D{2,}", heading)
        if (
            inside
            or (not worded and at == header.origin + 1)
            or (not heading and part.sheet.separator)
        ):
            raise ReservingError(
                f"{part.sheet.place} {filled[0]}: column {at + 1} has amounts, but its heading "
                f'"{heading}" '
                "is no age or date. Mend the heading, remove the column, or put quotes round a "
                "value that "
                "holds the separator."
            )
        notes.append(f'Column "{heading or at + 1}" was not used.')


def _refuse_repeats(sheet: Sheet, number: int, development: dict[int, str]) -> None:
    labels = list(development.values())
    if repeated := next((label for label in labels if labels.count(label) > 1), None):
        raise ReservingError(
            f'{sheet.place} {number}: two columns are headed "{repeated}". Put triangles one under '
            "another or on sheets of their own, not side by side."
        )


def _is_data(part: Part, notes: list[str]) -> bool:
    text = f"{part.heading} {part.header.cells[part.header.origin]}"
    cells = [row[at] for _, row in part.rows for at in part.header.development]
    small = [float(c.replace(",", ".")) for c in cells if re.fullmatch(r"\d[.,]\d+(e0)?", c)]
    are_ratios = (
        _RATIOS.search(text) and len(small) * 2 > sum(map(bool, cells)) and median(small) < 3
    )
    derived = part.header.is_spans or are_ratios or _AVERAGES.search(part.title.split(" | ")[-1])
    if derived or statement.is_unused(part.heading):
        notes.append(
            f"Skipped the block at row {part.rows[0][0]}: it holds ratios, averages or counts "
            "that are not used."
        )
        return False
    return True


def wide_blocks(
    parts: list[Part], file_name: str, options: LoadOptions, notes: list[str]
) -> list[Block]:
    hints = [part.named_measure or measure_in(part.sheet.name) for part in parts]
    overruled = options.measure and len(set(hints) - {None}) <= 1 and None not in hints
    measures = [None if overruled else hint for hint in hints]
    if options.line is None:
        _name_lines(parts, measures, notes)
    return [
        _block(part, measure, file_name, options, notes)
        for part, measure in zip(parts, measures, strict=True)
    ]


def _labels(part: Part) -> dict[str, str]:
    """What a title such as "Line: Auto" states."""
    return {
        "company" if key.lower() == "company" else "line": text.strip()
        for key, text in _LABEL.findall(part.title)
    }


def _name_lines(parts: list[Part], measures: list[str | None], notes: list[str]) -> None:
    """Blocks of one measure that nothing else tells apart take their lines from their names."""
    plain = [
        (p, m)
        for p, m in zip(parts, measures, strict=True)
        if not {"line", "company", "measure"} & {*p.header.fields, *_labels(p)}
    ]
    kinds = [(measure, says_incremental(part.title)) for part, measure in plain]
    if len(set(kinds)) == len(kinds):
        return
    for names in (
        [statement.line(part.heading) or "" for part, _ in plain],
        [leftover(part.sheet.name) for part, _ in plain],
        [leftover(part.title.split(" | ")[-1]) for part, _ in plain],
    ):
        if all(names) and len(set(zip(names, kinds, strict=True))) == len(kinds):
            for (part, _), name in zip(plain, names, strict=True):
                part.line = name
            notes.append(
                "Lines were taken from the names of the sheets or blocks; --sheet and --line set "
                "one."
            )
            return


def _block(
    part: Part, measure: str | None, file_name: str, options: LoadOptions, notes: list[str]
) -> Block:
    _check_other_columns(part, notes)
    header, sheet, stated = part.header, part.sheet, _labels(part)
    is_statement = options.kind == "schedule-p" or bool(statement.part_of(part.heading))
    if "measure" not in header.fields:
        place = f"{sheet.place} {part.rows[0][0]}"
        measure = (
            measure
            or options.measure
            or statement.measure(file_name)
            or implied_measure("", file_name, place, notes)
        )
    keys = {
        "company": options.company or stated.get("company"),
        "company_name": None,
        "line": options.line or stated.get("line") or part.line or statement.line(part.heading),
        "measure": measure,
    }
    incremental = says_incremental(f"{part.heading} {header.cells[header.origin]}")
    cells = []
    for number, row in part.rows:
        for name in keys.keys() & header.fields.keys():  # a blank repeats the label above it
            if label := row[header.fields[name]]:
                keys[name] = measure_of(label) if name == "measure" else label
        if keys["measure"] is None:
            place = cell_place(
                sheet.place,
                number,
                row[header.fields["measure"]],
                header.cells[header.fields["measure"]],
            )
            raise ReservingError(
                f"{place} is not a measure. Use paid, reported, booked, reported_count or "
                "closed_count."
            )
        *segment, own = keys.values()
        own = "booked" if own == "incurred" and is_statement else own
        origin = row[header.origin]
        cells += [
            (*segment, own, origin, label, row[at], header.cells[at], incremental, number)
            for at, label in header.development.items()
        ]
        volumes = [(name, at) for name, at in header.fields.items() if name in VOLUMES]
        cells += [
            (*segment, name, origin, "", row[at], header.cells[at], False, number)
            for name, at in volumes
        ]
    frame = pl.DataFrame(cells, schema=SCHEMA, orient="row")
    return Block(sheet, frame, header.cells[header.origin], "", is_statement)
