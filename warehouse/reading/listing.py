"""Claim listings: snapshots, transactions, or a bare list of losses."""

import re
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Literal

import polars as pl

from warehouse.errors import ReservingError
from warehouse.periods import month_end, month_start
from warehouse.reading.dates import date_order, parse_moment
from warehouse.reading.headers import CLAIMS, TRIANGLE, field_of, words
from warehouse.reading.labels import labelled
from warehouse.reading.numbers import parse_numbers
from warehouse.reading.options import LoadOptions
from warehouse.reading.sheet import ROW, Sheet, as_text, cell_text
from warehouse.reading.table import Table, find_table, segment_keys

Form = Literal["snapshots", "transactions", "list"]
AMOUNTS = ("amount", "paid", "case", "reported")
DATES = ("origin", "report_date", "close_date", "valuation", "transaction_date")
_STATUSES = {
    "(re\\W?)?open.*|o|r|pending|active|outstanding": False,
    "(re\\W?)?clos.*|c|settled|final.*|cwp|cnp": True,
}
_TYPES = {
    "recover|salvage|subro": "recovery",
    "reserve|case|outstanding|^os$|^r$": "case",
    "pa(y|id)|indemnity|expense|^p$": "paid",
}


@dataclass(frozen=True)
class Listing:
    """Columns: company, company_name, line, claim_id, origin, report_date, close_date, dated, paid,
    case, reported, claim_limit, closed and ROW. One that the file lacks is all null.

    Snapshots and lists hold balances at `dated`. Transactions hold changes, but for a `case` that
    `case_is_balance`.
    """

    form: Form
    rows: pl.DataFrame
    place: str
    case_is_balance: bool


def read_listing(sheet: Sheet, options: LoadOptions, notes: list[str]) -> Listing | None:
    def is_header(fields: set[str], cells: list[str]) -> bool:
        if sum(map(bool, cells)) == 1:  # one column of losses, or else a title
            return bool(fields & set(AMOUNTS)) and len(cells) == 1
        is_claims = options.kind == "claims" or _looks_like_claims(fields, cells, options)
        return bool(fields & set(AMOUNTS)) and is_claims

    table = find_table(sheet, CLAIMS, is_header, options, notes)
    if table is None:
        return None
    table = _with_plain_date(table)
    has = table.headers.keys()
    moving = "transaction_date" in has or bool(options.incremental and "valuation" in has)
    form: Form = (
        "transactions"
        if moving
        else "snapshots"
        if "valuation" in has or options.valuation
        else "list"
    )
    dates = _dates(table, options, notes)
    dated = dates.get(
        "transaction_date", dates.get("valuation", pl.lit(options.valuation, pl.Date))
    )
    rows = labelled(segment_keys(table, options), notes).with_columns(
        table.frame[ROW],
        claim_id=_ids(table, form, dates),
        dated=dated,
        closed=_coded(table, "status", _STATUSES, "open or closed").cast(pl.Boolean),
        **{name: dates.get(name, pl.lit(None, pl.Date)) for name in DATES[:3]},
        **_amounts(table, form, options, notes),
    )
    _refuse_faults(table, rows, form)
    return Listing(
        form, rows, sheet.place, form != "transactions" or _is_balance(table, rows, options, notes)
    )


def _looks_like_claims(fields: set[str], cells: list[str], options: LoadOptions) -> bool:
    """A column called just "id" or "date" may as well belong to a triangle."""
    if "claim_id" in fields and not any(words(cell) == ["id"] for cell in cells):
        return True
    if any(field_of(cell, TRIANGLE) == "age" for cell in cells):
        return False
    if fields & {"transaction_date", "report_date", "limit"}:
        return True
    dated = any("date" in words(cell) for cell in cells)
    one_date = len(fields & {"origin", "valuation", "date"}) == 1
    return dated and one_date and ("date" in fields or "amount" in fields) and not options.measure


def _with_plain_date(table: Table) -> Table:
    """A column called "date" is the loss date, or else the transaction's."""
    meant = next(
        (name for name in ("origin", "transaction_date") if name not in table.headers), None
    )
    if (
        "date" not in table.headers
        or meant is None
        or (meant != "origin" and "claim_id" not in table.headers)
    ):
        return table
    headers = {
        meant if field == "date" else field: header for field, header in table.headers.items()
    }
    return Table(table.sheet, headers, table.frame.rename({"date": meant}))


def _dates(table: Table, options: LoadOptions, notes: list[str]) -> dict[str, pl.Series]:
    """Each label is parsed once. A period means its first day as an origin, else its last."""
    columns = {field: table.frame[field] for field in DATES if field in table.headers}
    columns = {f: c.dt.date() if c.dtype == pl.Datetime else c for f, c in columns.items()}
    distinct = {field: column.drop_nulls().unique().sort() for field, column in columns.items()}
    labels = {field: [cell_text(value) for value in values] for field, values in distinct.items()}

    def place(label: str) -> str:
        field = next(field for field in labels if label in labels[field])
        return table.place(field)(
            (columns[field] == distinct[field][labels[field].index(label)]).arg_true()[0]
        )

    order = date_order(
        [label for each in labels.values() for label in each], options.date_order, place, notes
    )
    shift, dates = (options.fiscal_year_end or 12) - 12, {}
    for field, column in columns.items():
        days: list[date | None] = []
        for label in labels[field]:
            moment = parse_moment(label, order)
            if moment is None and label.lower() not in ("", "na", "null"):
                raise ReservingError(f"{place(label)} is not a date. Write it as 2021-07-31.")
            if moment and moment.months:
                first = moment.month + shift * (moment.months > 1)
                last = month_end(first + moment.months - 1)
                days.append(month_start(first) if field == "origin" else last)
            else:
                days.append(moment.day if moment else None)
        dates[field] = _recoded(column, distinct[field], pl.Series(days, dtype=pl.Date))
    return dates


def _recoded(column: pl.Series, labels: pl.Series, days: pl.Series) -> pl.Series:
    if column.dtype == pl.String:  # several times quicker on millions of rows
        return days.gather(column.cast(pl.Enum(labels)).to_physical())
    return column.replace_strict(labels, days, default=None, return_dtype=pl.Date)


def _ids(table: Table, form: Form, dates: dict[str, pl.Series]) -> pl.Series | pl.Expr:
    if "claim_id" in table.headers:
        ids = table.frame["claim_id"]
        return (as_text(ids) if ids.dtype.is_float() else ids.cast(pl.String)).str.strip_chars()
    if form == "transactions" or ("valuation" in dates and dates["valuation"].n_unique() > 1):
        raise ReservingError(
            f"{table.sheet.place} {table.frame[ROW][0]}: no column tells the claims apart. Name "
            "it with --column claim_id=HEADER."
        )
    return pl.lit(None, pl.String)


def _coded(
    table: Table, field: str, meanings: dict[str, str] | dict[str, bool], choices: str
) -> pl.Series:
    if field not in table.headers:
        return pl.repeat(None, table.frame.height, eager=True)
    labels, codes = table.frame[field].cast(pl.String), {}
    for label in labels.drop_nulls().unique().sort():
        match = re.fullmatch if field == "status" else re.search
        codes[label] = next(
            (code for sign, code in meanings.items() if match(sign, label.strip().lower())), None
        )
        if codes[label] is None and (label.strip() or field == "type"):
            raise ReservingError(
                f"{table.place(field)((labels == label).arg_true()[0])} is not a {field}. Use "
                f"{choices}."
            )
    return labels.replace_strict(codes, default=None)


def _amounts(
    table: Table, form: Form, options: LoadOptions, notes: list[str]
) -> dict[str, pl.Series | pl.Expr]:
    fields = [field for field in (*AMOUNTS, "limit") if field in table.headers]
    columns = {field: table.frame[field] for field in fields}
    if "limit" in columns and columns["limit"].dtype == pl.String:
        columns["limit"] = columns["limit"].str.replace(
            r"(?i)^\s*(unlimited|none|no limit|inf)\s*$", ""
        )
    texts = [field for field in fields if not columns[field].dtype.is_numeric()]
    height, found = table.frame.height, dict[str, pl.Series]()
    # Text columns are read as one, so that they share what they show of the decimal mark.
    for group in filter(None, [texts, *([field] for field in fields if field not in texts)]):
        joined = pl.concat(
            [
                columns[field].cast(pl.String) if group is texts else columns[field]
                for field in group
            ]
        )
        place = partial(_place_in, table, group)
        values = parse_numbers(joined, place, options.decimal, table.sheet.separator, notes)
        found |= {field: values.slice(at * height, height) for at, field in enumerate(group)}

    if "amount" in found and form == "transactions" and "type" in table.headers:
        kind, amount = (
            _coded(table, "type", _TYPES, "payment, reserve or recovery"),
            found["amount"],
        )
        found["paid"] = (-amount.abs()).zip_with(kind == "recovery", amount).set(kind == "case", 0)
        if (kind == "case").any():
            found["case"] = amount.set(kind != "case", None)
    elif "amount" in found:
        usual = "paid" if form == "transactions" else "reported"
        found.setdefault(
            (options.measure or usual).replace("incurred", "reported"), found["amount"]
        )
    absent = pl.lit(None, pl.Float64)
    return {name: found.get(name, absent) for name in AMOUNTS[1:]} | {
        "claim_limit": found.get("limit", absent)
    }


def _place_in(table: Table, fields: list[str], index: int) -> str:
    column, row = divmod(index, table.frame.height)
    return table.place(fields[column])(row)


def _is_balance(table: Table, rows: pl.DataFrame, options: LoadOptions, notes: list[str]) -> bool:
    """Whether a transaction's case reserve is the balance after it, not the change."""
    if options.case_reserves or not rows["case"].count():
        return options.case_reserves == "balance"
    said = set(words(table.headers.get("case", "")))
    if said & {"change", "changes", "movement", "delta", "incremental", "balance"}:
        return "balance" in said
    balance = not (rows["case"] < 0).any()
    notes.append(
        f"Case reserves were read as {'balances, as none' if balance else 'changes, as some'} is "
        "negative; --case-reserves sets it."
    )
    return balance


def _refuse_faults(table: Table, rows: pl.DataFrame, form: Form) -> None:
    when = "transaction_date" if "transaction_date" in table.headers else "valuation"
    amounts = [field for field in AMOUNTS if field in table.headers]
    no_amount = pl.all_horizontal(pl.col(AMOUNTS[1:]).is_null())
    faults = [
        ("claim_id", pl.col("claim_id").fill_null("") == "", "needs a claim's id. Fill it in."),
        ("origin", pl.col("origin").is_null(), "needs a loss date. Fill it in."),
        (when, pl.col("dated").is_null(), "needs a date. Fill it in."),
        (
            when if when in table.headers else "origin",
            pl.col("dated") < pl.col("origin"),
            "puts the loss after the row's own date. Mend one of them.",
        ),
        (
            "report_date",
            pl.col("report_date") < pl.col("origin"),
            "is before the loss date. Mend one of them.",
        ),
        (
            "limit",
            pl.col("claim_limit") <= 0,
            "is not above zero. Leave the cell empty for no limit.",
        ),
        (
            amounts[0],
            no_amount & (form != "transactions"),
            "needs an amount. Write 0 if there is none.",
        ),
    ]
    for field, wrong, fault in faults:
        if field in table.headers and len(places := rows.select(wrong).to_series().arg_true()):
            raise ReservingError(f"{table.place(field)(places[0])} {fault}")
    if form == "transactions" and "origin" not in table.headers:
        raise ReservingError(
            f"{table.sheet.place} {rows[ROW][0]}: no column gives the loss date. Name it with "
            "--column origin=HEADER."
        )
    if form != "transactions" and "claim_id" in table.headers:
        key = ["company", "line", "claim_id", "dated"]
        if len(places := (~rows.select(pl.struct(key).is_first_distinct()).to_series()).arg_true()):
            raise ReservingError(
                f"{table.place('claim_id')(places[0])} is listed twice at one valuation. Keep one "
                "row; for "
                "transactions, name their date with --column transaction_date=HEADER."
            )
