"""The rows under a header, as named columns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import polars as pl

from warehouse.errors import ReservingError, suggestion
from warehouse.reading.headers import candidates, resolve
from warehouse.reading.numbers import Place
from warehouse.reading.options import LoadOptions
from warehouse.reading.sheet import ROW, Sheet, as_text, cell_text, tidy

HEADER_ROWS = 50  # how far down a header is looked for
TOTAL = r"(?i)^\W*(\d\d?\. *)?((grand |sub-? ?)?totals?\b|sum\b|prior\b|all years$)"


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    headers: dict[str, str]  # by field
    frame: pl.DataFrame  # a column for each field, and ROW

    def place(self, field: str) -> Place:
        def describe(index: int) -> str:
            row, value = self.frame[ROW][index], cell_text(self.frame[field][index])
            return cell_place(self.sheet.place, row, value, self.headers[field])

        return describe


def cell_place(place: str, row: int, value: str, header: str) -> str:
    shown = value.removesuffix("e0") if len(value) <= 60 else f"{value[:57]}..."
    shown = "".join(char if char.isprintable() else "?" for char in shown)
    return (
        f"{place} {row}: {f'{chr(34)}{shown}{chr(34)}' if shown else 'the empty cell'} in column "
        f'"{header}"'
    )


def find_table(
    sheet: Sheet,
    names: Mapping[str, str],
    is_header: Callable[[set[str], list[str]], bool],
    options: LoadOptions,
    notes: list[str],
) -> Table | None:
    """The table under the first row whose fields and cells satisfy `is_header`."""
    for number, headers in sheet.rows(0 if sheet.header else HEADER_ROWS):
        found = candidates(headers, names, options.columns)
        if is_header(set(found), headers):
            refuse_unknown_headers(sheet, number, headers, options)
            columns = resolve(found, headers, f"{sheet.place} {number}")
            if unused := [
                header for at, header in enumerate(headers) if header and at not in columns.values()
            ]:
                notes.append(f"Columns not used: {', '.join(unused)}.")
            frame = _body(sheet, number, headers, columns, notes)
            return Table(sheet, {field: headers[at] for field, at in columns.items()}, frame)
    return None


def refuse_unknown_headers(
    sheet: Sheet, number: int, headers: list[str], options: LoadOptions
) -> None:
    for field, header in options.columns.items():
        if tidy(header).casefold() not in {each.casefold() for each in headers}:
            raise ReservingError(
                f'{sheet.place} {number}: there is no column "{header}" for --column {field}. '
                f"{suggestion(header, filter(None, headers))}"
            )


def _body(
    sheet: Sheet, number: int, headers: list[str], columns: dict[str, int], notes: list[str]
) -> pl.DataFrame:
    body = sheet.frame.slice(sheet.frame[ROW].search_sorted(number, side="right"))
    if not sheet.header:
        body = _without_remarks(body, headers, columns, notes)
        _refuse_ragged(sheet, body, headers)
    if not body.height:
        raise ReservingError(
            f"{sheet.place} {number}: there are no rows under the header. Export the file again."
        )
    return body.select(ROW, **{field: pl.col(str(at)) for field, at in columns.items()})


def _without_remarks(
    body: pl.DataFrame, headers: list[str], columns: dict[str, int], notes: list[str]
) -> pl.DataFrame:
    """Drop empty rows, repeated headers, a row of units, totals, and footnotes."""
    used = [pl.col(str(at)).fill_null("") for at in columns.values()]
    key = str(columns.get("origin", columns.get("date", min(columns.values()))))
    # Such rows have no digit in the key column, so only those few need a closer look.
    odd = body.with_row_index("at").filter(
        ~pl.col(key).fill_null("").str.contains(r"^\s*\d\d\d|^\s*\d\d?[-/.]\d")
    )
    wordy = ~pl.any_horizontal(cell.str.contains(r"^[^\p{L}]*[1-9][^\p{L}]*$") for cell in used)
    cells = pl.exclude(ROW, "at").fill_null("").str.strip_chars()
    filled = pl.sum_horizontal(cells != "")
    repeated = pl.all_horizontal(
        cell.str.strip_chars() == headers[at]
        for cell, at in zip(used, columns.values(), strict=True)
    )
    total = pl.any_horizontal(cells.str.contains(TOTAL)) & ~pl.col(key).fill_null("").str.contains(
        r"^\s*\d{3}"
    )
    lone = len(columns) > 1 and (filled == 1)
    remark = wordy & ((pl.col("at") == 0) & (len(columns) > 1) | lone)
    skipped = odd.filter((filled > 0) & (total | remark))[ROW]
    if len(skipped):
        notes.append(
            f"Totals and remarks were skipped, in rows {', '.join(map(str, skipped[:8]))}."
        )
    dropped = odd.filter((filled == 0) | repeated | total | remark)[ROW]
    return body.filter(~pl.col(ROW).is_in(dropped.implode())) if len(dropped) else body


def _refuse_ragged(sheet: Sheet, body: pl.DataFrame, headers: list[str]) -> None:
    """A row with more fields than the header has shifted; a lone row with fewer has been cut."""
    if sheet.separator is None:
        return
    width = max(at for at, header in enumerate(headers) if header) + 1
    beyond = [
        pl.col(str(at)).fill_null("").str.strip_chars() != "" for at in range(width, len(headers))
    ]
    if beyond and (long := body.filter(pl.any_horizontal(beyond))).height:
        raise ReservingError(
            f"{sheet.place} {long[ROW][0]}: there are more fields than the header's {width}. Put "
            "quotes round any value that holds the separator, or name the extra column."
        )
    last = body[str(width - 1)]
    if last.null_count() == 1 and body.height > 3:
        raise ReservingError(
            f"{sheet.place} {body[ROW].filter(last.is_null())[0]}: there are fewer fields than "
            f"the header's {width}, so the "
            "line looks cut short. Export the file again, or end the line with its separators."
        )


def segment_keys(table: Table, options: LoadOptions) -> pl.DataFrame:
    """Company, name and line for each row; null where neither the file nor an option has one."""
    keys = {}
    for field, given in (
        ("company", options.company),
        ("company_name", None),
        ("line", options.line),
    ):
        source = "company_name" if field == "company" and field not in table.headers else field
        if source not in table.headers:
            keys[field] = pl.repeat(given, table.frame.height, dtype=pl.String, eager=True)
            continue
        labels = as_text(table.frame[source])
        if given and labels.n_unique() > 1:
            raise ReservingError(
                f'{table.sheet.place} {table.frame[ROW][0]}: column "{table.headers[source]}" '
                "already "
                f"gives each row's {field}. Leave out --{field}."
            )
        if field != "company_name" and (labels == "").any() and (labels != "").any():
            raise ReservingError(
                f"{table.place(source)((labels == '').arg_true()[0])} needs a {field}. Fill it in."
            )
        keys[field] = (
            pl.repeat(given, len(labels), dtype=pl.String, eager=True)
            if given
            else labels.replace("", None)
        )
    return pl.DataFrame(keys)
