"""Claim listings: snapshots, transactions, or a bare list of losses."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import polars as pl

from warehouse.periods import GRAINS
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.block import says_incremental
from warehouse.reading.context import Context
from warehouse.reading.dates import is_period, parse_moment, stated_date
from warehouse.reading.finding.table import Table, find_table
from warehouse.reading.headers import CLAIMS, TRIANGLE, field_of, words
from warehouse.reading.judging.claims import refuse_faults
from warehouse.reading.naming.claim_amounts import AMOUNTS, amounts_of, is_balance, statuses_of
from warehouse.reading.naming.claim_dates import dates_of
from warehouse.reading.naming.labels import labelled
from warehouse.reading.naming.origins import are_loose_days, first_period
from warehouse.reading.naming.segments import segment_keys
from warehouse.reading.sheet import ROW, Sheet, as_text, is_amount

Form = Literal["snapshots", "transactions", "list"]
SAMPLE = 5_000
KEPT = "kept:"  # begins the name of each kept column among a listing's rows


@dataclass(frozen=True)
class Listing:
    """Columns: company, company_name, line, claim_id, origin, report_date, close_date, dated, paid,
    case, reported, claim_limit, closed, component and ROW. One that the file lacks is all null.
    The kept columns follow.

    Snapshots and lists hold balances at `dated`. Transactions hold changes, but for a `case` that
    `case_is_balance`.
    """

    form: Form
    rows: pl.DataFrame
    place: str
    case_is_balance: bool | None  # None if the file does not say
    grain: int | None  # of its origins, where the options say
    year_end: int  # the month, from 1
    fits_only: bool
    sheet: str
    stated: date | None  # its title's date, if its rows have none


def find_listing(sheet: Sheet, context: Context) -> Table | None:
    is_told = context.options.kind == "claims"

    def is_header(fields: set[str], cells: list[str]) -> bool:
        if sum(map(bool, cells)) == 1:  # one column of losses, or else a title
            is_named = context.options.columns.get("amount") in cells
            return bool(fields & set(AMOUNTS)) and (is_named or _filled_columns(sheet) == 1)
        if sum(is_amount(cell) or is_period(cell) for cell in cells) * 2 > sum(map(bool, cells)):
            return False  # it is a row of data, with a label such as "Paid"
        return bool(fields & set(AMOUNTS)) and (is_told or _may_be_claims(fields, cells, context))

    table = find_table(sheet, CLAIMS, is_header, context)
    return table if table is None or is_told or _holds_claims(table) else None


def _filled_columns(sheet: Sheet) -> int:
    return len({at for _, cells in sheet.rows(SAMPLE) for at, cell in enumerate(cells) if cell})


def _may_be_claims(fields: set[str], cells: list[str], context: Context) -> bool:
    """A column called just "id" or "date" may as well belong to a triangle."""
    if "claim_id" in fields and not any(words(cell) == ["id"] for cell in cells):
        return True
    if "age" in fields:
        return {"claim_id", "status"} <= fields
    if fields & {"report_date", "limit"}:
        return True
    if "transaction_date" in fields:  # and not a triangle's payment year
        return not any(field_of(cell, TRIANGLE) == "valuation" for cell in cells)
    one_date = len(fields & {"origin", "valuation", "date"}) == 1
    return one_date and bool(fields & {"origin", "date"}) and not context.options.measure


def _holds_claims(table: Table) -> bool:
    """A triangle has one row for each origin period and development, whatever ids it gives them."""
    sample, has = table.body.head(SAMPLE), table.places.keys()
    origin = next((field for field in ("origin", "date") if field in has), None)
    if origin is None or has & {"report_date", "close_date", "limit"}:
        return True
    labels = as_text(table[origin].head(SAMPLE)).unique()
    if are_loose_days({label: m for label in labels if (m := parse_moment(label))}):
        return True
    timing = has & {"age", "valuation", "transaction_date"}
    keys = [str(table.places[field]) for field in {origin, *timing, *has & {"company", "line"}}]
    repeats = sample.select(keys).is_duplicated().any()
    if "claim_id" in has:
        is_row_id = table["claim_id"].head(SAMPLE).is_unique().all()
        is_developed = timing and len(labels) < sample.height
        return repeats or "status" in has or not (is_developed and is_row_id)
    if timing:
        return "transaction_date" in has
    is_dated = origin == "date" or "date" in words(table.headers[origin])
    return ("amount" in has or origin == "date") and (is_dated or (repeats and not table.spare))


def read_listing(table: Table, context: Context) -> Listing:
    options, table = context.options, _with_plain_date(table)
    has = table.places.keys()
    if has & {"valuation", "transaction_date"} or not {"origin", "claim_id"} <= has:
        table = table.renamed("age", None)  # it is the claimant's, or else is not needed
    table.accept(context)
    form = _form(table, context)
    dates = dates_of(table, context)
    dated = dates.get("transaction_date", dates.get("valuation"))
    if dated is None or form == "transactions":
        context.use("valuation")
    day = stated_date(table.title) if dated is None else None
    if form == "list":
        context.note(
            "The listing has no valuation date, so it gives severity fits but no triangle; "
            f"--valuation{f' {day}' if day else ''} dates it."
        )
    amounts, is_kept = amounts_of(table, form == "transactions", context)
    rows = labelled(segment_keys(table, context), context).with_columns(
        table[ROW],
        claim_id=_ids(table, form, dates),
        dated=pl.lit(options.valuation, pl.Date) if dated is None else dated,
        closed=statuses_of(table, context),
        **{
            name: dates.get(name, pl.lit(None, pl.Date))
            for name in ("origin", "report_date", "close_date")
        },
        **amounts,
    )
    if "claim_id" in table.places:
        rows = rows.with_columns(
            **{KEPT + name: each for name, each in table.kept_values().items()}
        )
    else:
        context.used -= {f"keep {name}" for name in options.keep}
    refuse_faults(table, rows, form == "transactions", context)
    rows = rows if is_kept is None else rows.filter(is_kept)
    if form == "snapshots" and dated is not None and options.valuation:
        rows = _to_valuation(table, rows, context)
    context.use("grain", "fits_only", *["development_grain", "overlap"] * (form == "transactions"))
    grain, year_end = GRAINS.get(options.grain or ""), options.fiscal_year_end or 12
    if "first_origin" in context.used:
        first, grain = first_period(context)
        year_end = (first - 1) % 12 + 1
    balances = form != "transactions" or is_balance(table, context)
    place, name = table.sheet.place, table.sheet.name
    return Listing(form, rows, place, balances, grain, year_end, options.fits_only, name, day)


def _form(table: Table, context: Context) -> Form:
    has, incremental = table.places.keys(), context.options.incremental
    if "transaction_date" in has:
        context.use(*["incremental"] * bool(incremental))
        return "transactions"
    if not has & {"valuation", "age"}:
        context.use(*["incremental"] * (not incremental))
        return "snapshots" if context.options.valuation else "list"
    context.use("incremental")
    if incremental is None:
        incremental = says_incremental(" ".join(table.headers[f] for f in AMOUNTS if f in has))
    if incremental is None and "age" in has:
        raise Refusal(
            f"{table.top}: each row is a claim at an age, and nothing says how its amounts accrue.",
            Cure({"incremental": True}, "if the amounts are movements"),
            Cure({"incremental": False}, "if they are totals to date"),
        )
    return "transactions" if incremental else "snapshots"


def _to_valuation(table: Table, rows: pl.DataFrame, context: Context) -> pl.DataFrame:
    day = context.options.valuation
    kept = rows.filter(pl.col("dated") <= day)
    if not kept.height:
        raise Refusal(f"{table.top}: every row is after {day}. Give a later --valuation.")
    if kept.height < rows.height:
        context.note(f"{rows.height - kept.height:,} rows after {day} were left out.")
    if (
        kept.height < rows.height
        or kept["dated"].dt.month_end().max() == pl.Series([day]).dt.month_end()[0]
    ):
        context.use("valuation")
    return kept


def _with_plain_date(table: Table) -> Table:
    """A column called "date" is the loss date, or else the transaction's."""
    has = table.places
    if "date" in has and "origin" not in has:
        return table.renamed("date", "origin")
    if "date" in has and "claim_id" in has and "transaction_date" not in has:
        return table.renamed("date", "transaction_date")
    return table.renamed("date", None)


def _ids(table: Table, form: Form, dates: dict[str, pl.Series]) -> pl.Series | pl.Expr:
    if "claim_id" in table.places:
        ids = table["claim_id"]
        return (as_text(ids) if ids.dtype.is_float() else ids.cast(pl.String)).str.strip_chars()
    if form != "transactions" and ("valuation" not in dates or dates["valuation"].n_unique() == 1):
        return pl.lit(None, pl.String)
    varied = sorted(
        (at for at in table.spare if not table.body[str(at)].dtype.is_float()),
        key=lambda at: -table.body[str(at)].head(SAMPLE).n_unique(),
    )
    when = "transaction_date" if "transaction_date" in table.places else "valuation"
    columns = {"valuation": table.address(when)} if when in table.places else {}
    summed = {"kind": "triangle", "columns": columns, "add_rows": True}
    moving = {"incremental": True, "missing_as_zero": True} if form == "transactions" else {}
    raise Refusal(
        f"{table.top}: no column tells the claims apart.",
        *(
            Cure(
                {"columns": {"claim_id": table.columns.address(at)}},
                "if that tells the claims apart",
            )
            for at in varied[:1]
        ),
        Cure(summed | moving, "to add the rows up into a triangle", insists=True),
    )
