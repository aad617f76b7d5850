"""Finance's balances of paid losses and case reserves, by line and date.

They may be a column for each balance, a column of accounts beside one of amounts, or a column for
each date. Rows that differ only in other columns, such as an entity, are added up.
"""

import re
from collections.abc import Iterator
from datetime import date

import polars as pl

from warehouse.errors import ReservingError
from warehouse.periods import month_end
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.context import Context
from warehouse.reading.dates import date_order, is_period, parse_moment, stated_date
from warehouse.reading.finding.columns import columns_of
from warehouse.reading.headers import TRIANGLE, words
from warehouse.reading.naming.currencies import currency_code
from warehouse.reading.numbers import parse_numbers
from warehouse.reading.options import SKIP, SPLIT
from warehouse.reading.sheet import Row, Sheet, cell_place, is_amount

NAMES = {name: TRIANGLE[name] for name in ("company", "currency")} | {
    "line": f"(ledger|gl|finance|business)?({TRIANGLE['line']})(name|ofbusiness)?",
    "valuation": f"{TRIANGLE['valuation']}"
    "|(accounting|ledger|gl|reporting|fiscal|close|closing|balance)?"
    "(period|quarter|month|date|year)(end(ed|ing)?)?(date)?",
    "measure": f"{TRIANGLE['measure']}|(gl)?account(name|description|title)?|description|item",
    "value": "(closing|ending|ledger|gl)?(balance|amount|value)(usd|eur|gbp)?",
}
_PAID = r"\b(paid|payments?|salvage|subro\w*|recover\w*)\b"
MEASURES = {  # the first that fits a header or an account wins
    r"ibnr|bulk|ceded|reinsur|\bri\b|ulae|unallocated": None,
    r"premium|opening|prior|\bratio\b|\bcounts?\b": None,
    "change|movement": None,
    r"case|outstanding|\bos\b|\boslr\b|reserve|rbns": "case",
    rf"(?=.*{_PAID}).*(\bytd\b|year to date)": "paid_in_year",
    rf"(?=.*{_PAID}).*(\bqtd\b|quarter)": "paid_in_quarter",
    _PAID: "paid",
}
UNITS = {r"thousands|\b000s?\b|(?<![\d,.])['\u2019$]000|\(k\)": 1e3, r"millions|\(m\)": 1e6}
KEYS = ["company", "line", "currency", "valuation_date", "measure", "unit"]
_ENDED = r"(?i)\b(as (at|of)|at|to|for|end(ed|ing))\b"
_NET = r"(?i)(?<![a-z])net(?![a-z])(?! of (salvage|subro|recover))"
_TOTAL = r"(?i)^\W*(grand |sub-? ?)?totals?\b|\b(sub-?)?total\W*$|^all( lines)?$"


def read_ledger(sheets: list[Sheet], context: Context) -> pl.DataFrame:
    """Return a row for each of `KEYS`, with its value."""
    found = [rows for sheet in sheets if (rows := _read_sheet(sheet, context)) is not None]
    if not found:
        raise ReservingError(
            f"{context.name}: no column of paid losses or case reserves was found. Name them with "
            "--column paid=HEADER and --column case=HEADER, or a column of balances with --column "
            "value=HEADER. If the lines run across the top, give --transposed."
        )
    sums = [each.group_by(KEYS, maintain_order=True).agg(pl.sum("value")) for each in found]
    rows, is_case = pl.concat(sums), pl.col("measure") == "case"
    if rows.select(KEYS).is_duplicated().any():
        raise Refusal(
            f"{context.name}: two sheets give the same line's balance at the same date.",
            Cure({"sheet": sheets[0].name}, "(or another) to read just one"),
        )
    if rows.filter(is_case)["value"].sum() < 0:
        context.note("The case reserves are credits, so their signs were changed.")
        rows = rows.with_columns(value=pl.when(is_case).then(-pl.col("value")).otherwise("value"))
    return rows


def _meaning(label: str, context: Context) -> str | None:
    if given := context.mapped(label, ("paid", "case", SKIP)):
        return None if given == SKIP else given
    text = " ".join(words(label))
    return next((name for sign, name in MEASURES.items() if re.search(sign, text)), None)


def _read_sheet(sheet: Sheet, context: Context) -> pl.DataFrame | None:
    rows = [row for row in sheet.rows() if any(row[1])]
    for at, (_, headers) in enumerate(rows[:-1]):
        columns = columns_of(headers, NAMES, context)
        keys = {name: each[0] for name, each in columns.fields.items() if name in NAMES}
        free = [c for c in range(len(headers)) if c not in {*keys.values(), *columns.ignored}]
        amounts = {c: name for c in free if (name := _meaning(headers[c], context))}
        for name in {"paid", "case"} & context.options.columns.keys() & columns.fields.keys():
            amounts = {c: own for c, own in amounts.items() if not own.startswith(name)}
            amounts[columns.fields[name][0]] = name
        dated = [c for c in free if is_period(headers[c])]
        if not amounts:
            amounts = dict.fromkeys([keys["value"]] if "value" in keys else dated, "")
        body = rows[at + 1 :]
        if sum(map(bool, headers)) > 1 and any(
            is_amount(body[0][1][c]) or is_amount(body[-1][1][c]) for c in amounts
        ):
            context.use(*columns.said)
            title = " | ".join([sheet.caption, *(" ".join(cells) for _, cells in rows[:at])])
            return _balances(sheet, title, headers, keys, amounts, body, context)
    return None


def _balances(
    sheet: Sheet,
    title: str,
    headers: list[str],
    keys: dict[str, int],
    amounts: dict[int, str],
    body: list[Row],
    context: Context,
) -> pl.DataFrame | None:
    """`amounts` gives each column's measure, which is empty if the rows or the title give it."""
    amounts, options = _without_totals(amounts, headers), context.options
    cells = list(_cells(body, headers, keys, amounts))
    labels = [f"{named.get('measure', '')} {headers[c]}" for _, named, c, _ in cells]
    if any("gross" in words(each) for each in labels):  # the claims are gross of reinsurance
        cells = [
            cell for cell, label in zip(cells, labels, strict=True) if not re.search(_NET, label)
        ]
    places = [cell_place(sheet.place, number, text, headers[c]) for number, _, c, text in cells]
    texts = pl.Series([text for *_, text in cells], dtype=pl.String)
    values = parse_numbers(texts, places.__getitem__, sheet.separator, context)
    dates = {named.get("valuation") or headers[c] for _, named, c, _ in cells}
    order, rows, unused = _order(dates, sheet, context), [], dict[str, None]()
    context.use("valuation", "measure")
    for (number, named, column, _), value in zip(cells, values, strict=True):
        account = named.get("measure") or options.measure or f"{title} {sheet.name}"
        if not (measure := amounts[column] or _meaning(account, context)):
            unused[account] = None
        elif value is not None:
            label = named.get("valuation") or (
                headers[column] if is_period(headers[column]) else ""
            )
            day = _date(
                label,
                order,
                f"{sheet.place} {number}",
                f"{title} {headers[column]}",
                sheet,
                context,
            )
            said = f"{title} {headers[column]}".lower()
            is_recovery = re.search(
                "(?i)^(?!.*net of).*(salvage|subro|recover)",
                headers[column] if amounts[column] else account,
            )
            rows.append(
                (
                    options.company or named.get("company"),
                    options.line or named.get("line"),
                    currency_code(named.get("currency", ""))
                    or (options.currency if options.currency != SPLIT else None),
                    day,
                    measure,
                    next((unit for sign, unit in UNITS.items() if re.search(sign, said)), None),
                    -abs(value) if is_recovery else value,
                )
            )
    unused |= {h: None for c, h in enumerate(headers) if h and c not in {*keys.values(), *amounts}}
    if unused:
        context.note(f"Not used: {', '.join(list(unused)[:20])}.")
    types = [pl.String] * 3 + [pl.Date, pl.String, pl.Float64, pl.Float64]
    schema = dict(zip([*KEYS, "value"], types, strict=True))
    return pl.DataFrame(rows, schema, orient="row") if rows else None


def _without_totals(amounts: dict[int, str], headers: list[str]) -> dict[int, str]:
    """A column of total paid losses stands for the columns of its parts, which otherwise add."""
    totals = {name for c, name in amounts.items() if name and "total" in words(headers[c])}
    return {
        c: name for c, name in amounts.items() if name not in totals or "total" in words(headers[c])
    }


def _cells(
    body: list[Row], headers: list[str], keys: dict[str, int], amounts: dict[int, str]
) -> Iterator[tuple[int, dict[str, str], int, str]]:
    """Yield each amount's row, names, column and text. A blank name is that of the row above."""
    named, texts = dict[str, str](), [c for c in range(len(headers)) if c not in amounts]
    if "line" not in keys and 0 in texts and 0 not in keys.values():
        keys["line"] = 0
    for number, cells in body:
        is_total = any(re.search(_TOTAL, cells[c]) for c in texts)
        is_bare = bool(texts) and not any(cells[c] for c in texts)  # a total with no label
        if cells == headers or ((is_total or is_bare) and len(body) > 1):
            continue
        named = named | {name: cells[c] for name, c in keys.items() if cells[c] and name != "value"}
        yield from ((number, named, c, cells[c]) for c in amounts if cells[c])


def _order(labels: set[str], sheet: Sheet, context: Context) -> str:
    return date_order(
        sorted(filter(is_period, labels)), lambda each: f'{sheet.place}: "{each}"', context
    )


def _date(label: str, order: str, place: str, title: str, sheet: Sheet, context: Context) -> date:
    """Take the row's or the column's date, or else the one given, the title's or the sheet's."""
    if not label and (
        day := context.options.valuation or stated_date(re.sub(_ENDED, "as at", title))
    ):
        return month_end(day.year * 12 + day.month - 1)
    if moment := parse_moment(label or sheet.name, order):
        return month_end(moment.month + (moment.months or 1) - 1)
    if label:
        raise ReservingError(f'{place}: "{label}" is no date. Write it as 2025-12-31 or 2025Q4.')
    raise ReservingError(f"{place}: nothing gives the date of these balances. Give --valuation.")
