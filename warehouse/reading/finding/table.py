"""The rows under a header, as named columns."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from warehouse.errors import ReservingError
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.context import Context
from warehouse.reading.dates import is_period
from warehouse.reading.finding.columns import Columns, columns_of, joined
from warehouse.reading.finding.ties import resolve
from warehouse.reading.headers import field_of
from warehouse.reading.numbers import Place, parse_numbers
from warehouse.reading.rectangle import letters
from warehouse.reading.sheet import (
    ROW,
    TOTAL,
    Row,
    Sheet,
    as_text,
    cell_place,
    cell_text,
    is_amount,
    tidy,
)

HEADER_ROWS = 50  # how far down a header is looked for
SUM_DECIMALS = 8  # so that 0.1 and 0.2 make the 0.3 that a file would hold
_FOOTER = r"(?i)^\W*(grand |sub-? ?)?totals?\W*$"
_SUBTOTAL = r"(?i) (sub-?)?total$"  # "2021 Total", as a spreadsheet labels them

Choose = Callable[[list[str], pl.DataFrame], dict[str, int]]  # from headers and body to places


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    columns: Columns
    places: dict[str, int]  # each field's column
    body: pl.DataFrame  # all the sheet's columns, and ROW
    title: str

    @property
    def headers(self) -> dict[str, str]:
        return {field: self.columns.headers[at] or letters(at) for field, at in self.places.items()}

    @property
    def spare(self) -> list[int]:
        """The headed columns that are no field."""
        taken = {*self.places.values(), *self.columns.ignored, *self.columns.kept.values()}
        return [at for at, header in enumerate(self.columns.headers) if header and at not in taken]

    @property
    def top(self) -> str:
        return f"{self.sheet.place} {self.body[ROW][0]}"

    def __getitem__(self, field: str) -> pl.Series:
        return self.body[ROW if field == ROW else str(self.places[field])].alias(field)

    def address(self, field: str) -> str:
        return self.columns.address(self.places[field])

    def place(self, field: str) -> Place:
        def describe(index: int) -> str:
            value = cell_text(self[field][index])
            return cell_place(self.sheet.place, self[ROW][index], value, self.headers[field])

        return describe

    def renamed(self, field: str, to: str | None) -> "Table":
        """With one field taken as another, or as none."""
        places = {to if name == field else name: at for name, at in self.places.items()}
        return replace(self, places={name: at for name, at in places.items() if name})

    def accept(self, context: Context) -> None:
        """This is the table that will be read: say what of it will not."""
        context.use(*self.columns.said)
        if unused := [self.columns.headers[at] for at in self.spare]:
            offer = "--keep HEADER stores one, so that [[derived]] can cut by it."
            context.note(f"Columns not used: {', '.join(unused[:20])}. {offer}")

    def kept_values(self) -> dict[str, pl.Series]:
        """Return each kept column as plain text, which is empty for a blank."""
        found = {}
        for name, at in self.columns.kept.items():
            texts = as_text(self.body[str(at)])
            plain = {text: _plain_label(text) for text in texts.unique()}
            found[name] = texts.replace_strict(
                plain, return_dtype=pl.Enum(sorted({*plain.values()}))
            )
        return found


def _plain_label(text: str) -> str:
    """A spreadsheet writes the code 12 as 12.0, and a database may write a blank as NULL."""
    text = re.sub(r"^(\d+)\.0+(e0)?$", r"\1", tidy(text))
    return (
        "" if text in ("NULL", "null", "\\N", "#N/A", "N/A", "n/a", "NaN", "nan", "None") else text
    )


def find_table(
    sheet: Sheet,
    names: Mapping[str, str],
    is_header: Callable[[set[str], list[str]], bool],
    context: Context,
    choose: Choose | None = None,
    trim: Callable[[pl.DataFrame, list[str], dict[str, int]], pl.DataFrame] | None = None,
) -> Table | None:
    """The table under the first row whose fields and cells satisfy `is_header`.

    A table with rules of its own can `choose` its columns, or none to pass a header over, and can
    `trim` its own totals and remarks.
    """
    rows = [row for row in sheet.rows(HEADER_ROWS) if any(row[1])]
    for at, number, headers in _headers(rows[:1] if sheet.header else rows, names, context):
        columns = columns_of(headers, names, context)
        if is_header(set(columns.fields), headers):
            if (closed := _closed_up(sheet, rows[at][0], context)) is not sheet:
                return find_table(closed, names, is_header, context, choose, trim)
            body = sheet.frame.slice(sheet.frame[ROW].search_sorted(number, side="right"))
            if not choose:
                places = resolve(columns, body, f"{sheet.place} {number}", context)
            elif not body.height or not (places := choose(columns.headers, body)):
                continue
            if trim:
                body = trim(body, columns.headers, places)
            elif not sheet.header:
                body = _without_remarks(body, columns.headers, places, context)
            if not sheet.header:
                _refuse_ragged(sheet, body, columns, takes_remarks=bool(choose))
            if not body.height:
                raise ReservingError(
                    f"{sheet.place} {number}: there are no rows under the header. Export the file "
                    "again."
                )
            titles = [sheet.caption, *(" ".join(filter(None, cells)) for _, cells in rows[:at])]
            table = Table(sheet, columns, places, body, " | ".join(filter(None, titles)))
            return _with_sums(table, context)
    return None


def _with_sums(table: Table, context: Context) -> Table:
    """Add up the columns of each field that is given as A+B. It is blank only where all are."""
    sums = []
    for field in table.columns.added.keys() & table.places.keys():
        places = [table.places[field], *table.columns.added[field]]
        terms = [table.body[str(at)] for at in places]
        if len({term.dtype for term in terms}) > 1:
            terms = list(map(as_text, terms))
        place = partial(_place_among, table, places)
        # They are read as one column, so that they share what they show of the decimal mark.
        values = parse_numbers(pl.concat(terms), place, table.sheet.separator, context)
        height = table.body.height
        parts = [pl.lit(values.slice(at * height, height)) for at in range(len(places))]
        has_any = pl.any_horizontal(part.is_not_null() for part in parts)
        total = pl.sum_horizontal(parts).round(SUM_DECIMALS)
        sums.append(pl.when(has_any).then(total).alias(str(places[0])))
    return replace(table, body=table.body.with_columns(sums))


def _place_among(table: Table, places: list[int], index: int) -> str:
    column, row = divmod(index, table.body.height)
    return replace(table, places={"term": places[column]}).place("term")(row)


def _headers(
    rows: list[Row], names: Mapping[str, str], context: Context
) -> Iterator[tuple[int, int, list[str]]]:
    """Each row that may be a header: its place, the last row before its body, and its names."""

    def wordy(at: int, beside: int) -> list[str]:
        number, cells = rows[at] if 0 <= at < len(rows) else (-9, [])
        is_part = abs(number - rows[beside][0]) == 1 and not any(map(_has_figure, cells))
        return cells if is_part and sum(map(bool, cells)) > 1 else [""] * len(rows[beside][1])

    for at, (number, cells) in enumerate(rows):
        lower = wordy(at + 1, at)
        if _is_title_of(cells, lower, names):
            lower = [""] * len(cells)
        headers = joined(wordy(at - 1, at), cells, lower, names)
        by_name = columns_of(headers, names, context, by_place=False).fields
        fields = columns_of(headers, names, context).fields
        placed = [fields[f][0] for f in context.options.columns if fields.get(f) != by_name.get(f)]
        below = rows[at + 1][1] if at + 1 < len(rows) else None
        if any(_has_figure(cells[column]) for column in placed):  # there is no header at all
            yield at, number - 1, [letters(place) * bool(cell) for place, cell in enumerate(cells)]
        elif not placed or below is None or any(map(_has_figure, below)):
            takes_next = below and headers != joined(
                wordy(at - 1, at), cells, [""] * len(cells), names
            )
            yield at, number + bool(takes_next), headers


def _is_title_of(cells: list[str], lower: list[str], names: Mapping[str, str]) -> bool:
    """A header's upper half reads on into its lower half, and a title does not."""
    own, beneath = (sum(bool(field_of(cell, names)) for cell in row) for row in (cells, lower))
    pairs = [f"{cell} {below}" for cell, below in zip(cells, lower, strict=True) if cell and below]
    return own < beneath and bool(pairs) and not any(field_of(pair, names) for pair in pairs)


def _has_figure(cell: str) -> bool:
    return is_amount(cell) or is_period(cell)


def _closed_up(sheet: Sheet, number: int, context: Context) -> Sheet:
    """Close up doubled separators, where every line has just one filled field for each name."""
    rows = [row for row in sheet.rows(HEADER_ROWS) if row[0] >= number and any(row[1])]
    places = [[at for at, cell in enumerate(cells) if cell] for _, cells in rows]
    is_shifted = len({*map(tuple, places)}) > 1 and len({(len(e), e[0]) for e in places}) == 1
    if (
        sheet.separator is None
        or not is_shifted
        or (all(rows[0][1][: places[0][-1]]) and sheet.separator != "\t")
    ):
        return sheet
    context.note("Some lines have a separator too many, so their fields were closed up.")
    cells = pl.concat_list(pl.exclude(ROW).str.strip_chars().replace("", None)).list.drop_nulls()
    closed = (
        cells.list.get(at, null_on_oob=True).fill_null("").alias(str(at))
        for at in range(sheet.frame.width - 1)
    )
    return replace(sheet, frame=sheet.frame.select(*closed, ROW))


def _without_remarks(
    body: pl.DataFrame, headers: list[str], columns: dict[str, int], context: Context
) -> pl.DataFrame:
    """Drop empty rows, repeated headers, the columns' units or numbers, totals, and footnotes."""
    used = [pl.col(str(at)).fill_null("") for at in columns.values()]
    key = str(columns.get("origin", columns.get("date", min(columns.values()))))
    label = pl.col(key).fill_null("")
    # Such rows have no plain date in the key column, so only those few need a closer look.
    is_plain = label.str.contains(r"^\s*\d\d\d|^\s*\d\d?[-/.]\d")
    is_footer = (pl.col("at") == body.height - 1) & _ends_in_total(body)
    odd = body.with_row_index("at").filter(
        ~is_plain | label.str.ends_with("otal") | label.str.ends_with("rior") | is_footer
    )
    numeric = r"^[^\p{L}]*[1-9][^\p{L}]*(e0)?$|^0([.,]0+)? ?%?$"
    wordy = ~pl.any_horizontal(cell.str.contains(numeric) for cell in used)
    cells = pl.exclude(ROW, "at").fill_null("").str.strip_chars()
    filled = pl.sum_horizontal(cells != "")
    repeated = pl.all_horizontal(
        cell.str.strip_chars() == headers[at]
        for cell, at in zip(used, columns.values(), strict=True)
    )
    first = pl.coalesce(cells.replace("", None)).fill_null("")
    # Beside a claim's date or id, "Total loss" describes the claim.
    is_dated = label.str.contains(r"\d") & ~label.str.contains(TOTAL)
    is_named = pl.any_horizontal(cell.str.contains(_FOOTER) for cell in (first, *used))
    total = (
        (pl.any_horizontal(cells.str.contains(TOTAL)) & ~is_dated)
        | (is_named & ~label.str.contains(r"^\s*\d+\s*$"))
        | (first.str.contains(_SUBTOTAL) & ((label.str.strip_chars() == "") | (label == first)))
        | is_footer
    )
    lone = len(columns) > 1 and (filled == 1)
    beside = pl.all_horizontal(cell.str.strip_chars() == "" for cell in used)
    remark = wordy & ((pl.col("at") == 0) & (len(columns) > 1) | lone)
    remark |= (pl.col("at") == 0) & label.str.contains(r"^\(\d\d?\)$") & (len(columns) > 1)
    skipped = odd.filter((filled > 0) & (total | remark | beside))[ROW]
    if len(skipped):
        context.note(
            f"Totals and remarks were skipped, in rows {', '.join(map(str, skipped[:8]))}."
        )
    dropped = odd.filter(beside | repeated | total | remark)[ROW]
    return body.filter(~pl.col(ROW).is_in(dropped.implode())) if len(dropped) else body


def _ends_in_total(body: pl.DataFrame) -> bool:
    """A last row labelled "Total", unless it only ends a segment of that name."""
    labels = [next(filter(None, map(cell_text, row)), "") for row in body.tail(2).rows()]
    return [bool(re.search(_FOOTER, label)) for label in labels] == [False, True]


def _refuse_ragged(
    sheet: Sheet, body: pl.DataFrame, columns: Columns, *, takes_remarks: bool
) -> None:
    """A row with more fields than the header has shifted; a lone row with fewer has been cut."""
    if sheet.separator is None:
        return
    headers = columns.headers
    width = max(at for at, header in enumerate(headers) if header) + 1
    if width < len(headers) and width not in columns.ignored:
        long = body.filter(pl.col(str(width)).str.contains(r"^\W*\d" if takes_remarks else r"\S"))
        if long.height:
            raise Refusal(
                f"{sheet.place} {long[ROW][0]}: there are more fields than the header's {width}. "
                "Put quotes round any value that holds the separator.",
                Cure({"ignore": (columns.address(width),)}, "if that column is a remark"),
            )
    last = body[str(width - 1)]
    if last.null_count() == 1 and body.height > 3:
        raise ReservingError(
            f"{sheet.place} {body[ROW].filter(last.is_null())[0]}: there are fewer fields than "
            f"the header's {width}, so the line looks cut short. Export the file again, or end "
            "the line with its separators."
        )
