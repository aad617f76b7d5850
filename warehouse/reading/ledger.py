"""Finance's balances of paid losses and case reserves, by line and date.

They may be a column for each balance, a column of accounts beside one of amounts, or a column for
each date. Rows that differ only in other columns, such as an entity, are added up, and credits
are taken from debits.
"""

import re
from datetime import date
from functools import partial
from itertools import compress

import polars as pl

from warehouse.errors import ReservingError
from warehouse.periods import month_end
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.context import Context
from warehouse.reading.dates import date_order, is_period, parse_moment, stated_date
from warehouse.reading.finding.columns import columns_of
from warehouse.reading.finding.named import column, columns, is_headed, numbered
from warehouse.reading.finding.table import Table, find_table
from warehouse.reading.headers import TRIANGLE, words
from warehouse.reading.naming.currencies import currency_code
from warehouse.reading.numbers import parse_numbers
from warehouse.reading.options import SKIP, SPLIT
from warehouse.reading.rectangle import letters
from warehouse.reading.sheet import ROW, Sheet, as_text, is_amount

NAMES = {name: TRIANGLE[name] for name in ("company", "currency")} | {
    "line": f"(ledger|gl|finance|business)?({TRIANGLE['line']})(name|ofbusiness)?",
    "valuation": f"{TRIANGLE['valuation']}"
    "|(accounting|ledger|gl|reporting|fiscal|close|closing|balance)?"
    "(period|quarter|month|date|year)(end(ed|ing)?)?(date)?",
    "measure": f"{TRIANGLE['measure']}|(gl)?account(name|description|title)?|description|item",
    "value": "(closing|ending|ledger|gl)?(balance|amount|value)(usd|eur|gbp)?",
    "side": "drcr|crdr|dc|debit(or)?credit(indicator)?",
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
SCHEMA = dict(zip([*KEYS, "value"], [str, str, str, date, str, float, float], strict=True))
_DEBIT, _CREDIT = r"\b(debits?|dr)\b|^d$", r"\b(credits?|cr)\b|^c$"
_SIDED = r"((closing|ending|balance) )*(debits?|dr|credits?|cr)( amount| balance| [a-z]{3})?"
_RECOVERY = "(?i)^(?!.*net of).*(salvage|subro|recover)"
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
    choices = (partial(_choose, context, may_have_gaps) for may_have_gaps in (False, True))
    tables = (find_table(sheet, NAMES, is_headed, context, choose, _trim) for choose in choices)
    if not (table := next(filter(None, tables), None)):
        return None
    context.use("valuation", "measure", *table.columns.said)
    keys = {name: column(table, name) for name in table.places.keys() & NAMES.keys() - {"value"}}
    entries = [
        ({name: own[at].text for name, own in keys.items() if own[at].text}, field, cell)
        for field in dict.fromkeys(each.split()[0] for each in table.places if each not in keys)
        for cells in columns(table, field)
        for at, cell in enumerate(cells)
        if cell.text
    ]
    labels = [f"{named.get('measure', '')} {cell.header}" for named, _, cell in entries]
    if any("gross" in words(each) for each in labels):  # the claims are gross of reinsurance
        entries = list(compress(entries, (not re.search(_NET, label) for label in labels)))
    texts = pl.Series([cell.text for *_, cell in entries], dtype=pl.String)
    values = parse_numbers(texts, lambda at: str(entries[at][2]), sheet.separator, context)
    dates = filter(is_period, {named.get("valuation") or cell.header for named, _, cell in entries})
    order = date_order(sorted(dates), lambda each: f'{sheet.place}: "{each}"', context)
    options, rows, unused = context.options, [], _unread(table)
    has_debits = any(re.search(_DEBIT, " ".join(words(each))) for each in table.columns.headers)
    for (named, field, cell), value in zip(entries, values, strict=True):
        account = named.get("measure") or options.measure or f"{table.title} {sheet.name}"
        if not (measure := _meaning(account, context) if field == "value" else field):
            unused.append(account)
        elif value is not None:
            said = f"{table.title} {cell.header}"
            label = named.get("valuation") or (cell.header if is_period(cell.header) else "")
            day = _date(label, order, f"{sheet.place} {cell.row}", said, sheet, context)
            given = options.currency if options.currency != SPLIT else None
            currency = currency_code(named.get("currency", "")) or given
            unit = next((n for sign, n in UNITS.items() if re.search(sign, said.lower())), None)
            side = named.get("side") or (cell.header if has_debits else "")
            value = _signed(value, side, account if field == "value" else cell.header)
            segment = options.company or named.get("company"), options.line or named.get("line")
            rows.append((*segment, currency, day, measure, unit, value))
    if unused:
        context.note(f"Not used: {', '.join(list(dict.fromkeys(unused))[:20])}.")
    return pl.DataFrame(rows, SCHEMA, orient="row") if rows else None


def _signed(value: float, side: str, account: str) -> float:
    """A credit is negative. So is a recovery, unless it is marked as a debit."""
    side = " ".join(words(side))
    is_recovery = re.search(_RECOVERY, account) and not re.search(_DEBIT, side)
    return -abs(value) if is_recovery or re.search(_CREDIT, side) else value


def _unread(table: Table) -> list[str]:
    return [
        header or f"column {letters(at)}"
        for at, header in enumerate(table.columns.headers)
        if at not in table.places.values() and any(as_text(table.body[str(at)]))
    ]


def _choose(
    context: Context, may_have_gaps: bool, headers: list[str], body: pl.DataFrame
) -> dict[str, int]:
    """A column of amounts is named for its measure, or "value" if the rows or title give that."""
    found = columns_of(headers, NAMES, context)
    keys = {each[0]: name for name, each in found.fields.items() if name in NAMES}
    free = [at for at in range(len(headers)) if at not in {*keys, *found.ignored}]
    amounts = {at: name for at in free if (name := _meaning(headers[at], context))}
    for name in {"paid", "case"} & context.options.columns.keys() & found.fields.keys():
        amounts = {at: own for at, own in amounts.items() if not own.startswith(name)}
        amounts[found.fields[name][0]] = name
    values = [at for at, name in keys.items() if name == "value"]
    sided = [at for at in free if re.fullmatch(_SIDED, " ".join(words(headers[at])))]
    dated = [at for at in free if is_period(headers[at])]
    amounts = amounts or dict.fromkeys(values or sided or dated, "value")
    # A column of total paid losses stands for the columns of its parts, which otherwise add.
    totals = {at: name for at, name in amounts.items() if "total" in words(headers[at])}
    amounts = {at: name for at, name in amounts.items() if name not in totals.values()} | totals
    fields = {at: name for at, name in keys.items() if name != "value"} | amounts
    if "line" not in fields.values() and 0 not in keys:
        fields.setdefault(0, "line")
    figured = [at for at in range(len(headers)) if any(map(is_amount, as_text(body[str(at)])))]
    # The top row of a two-row header leaves gaps over amounts, and a title has no amounts beneath.
    has_gap = any(not headers[at] and any(headers[:at]) and any(headers[at:]) for at in figured)
    if (has_gap and not may_have_gaps) or not amounts.keys() & figured:
        return {}
    return numbered(fields.get(at, "") for at in range(len(headers)))


def _trim(body: pl.DataFrame, headers: list[str], places: dict[str, int]) -> pl.DataFrame:
    """Drop totals, and rows with no amounts. A blank name is that of the row above."""
    keys = [str(at) for name, at in places.items() if name in NAMES and name != "value"]
    amounts = [str(at) for at in places.values() if str(at) not in keys]
    texts = [name for name in body.columns if name not in (*amounts, ROW)]
    rows = body.with_columns(as_text(body[name]).alias(name) for name in (*texts, *amounts))
    is_odd = pl.all_horizontal(pl.col(str(at)) == headers[at] for at in places.values())
    if texts and rows.filter(pl.any_horizontal(pl.col(amounts) != "")).height > 1:
        is_odd |= pl.any_horizontal(pl.col(texts).str.contains(_TOTAL))
        is_odd |= pl.all_horizontal(pl.col(texts) == "")  # a total with no label
    names = pl.col([name for name in keys if name != str(places.get("side"))])
    rows = rows.filter(~is_odd).with_columns(names.replace("", None).forward_fill().fill_null(""))
    return rows.filter(pl.any_horizontal(pl.col(amounts) != ""))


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
