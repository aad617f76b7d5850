"""What cannot be true of a listing's rows."""

import re
from datetime import date

import polars as pl

from warehouse.periods import month_end, month_number
from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.context import Context
from warehouse.reading.dates import is_period
from warehouse.reading.finding.table import Table
from warehouse.reading.judging.amounts import doubt_identifiers
from warehouse.reading.sheet import as_text

SAMPLE = 5_000
SIZES = ("amount", "case", "reported")  # any of these gives more of a claim than is paid
_CLAIM = ["company", "line", "claim_id"]


def refuse_faults(table: Table, rows: pl.DataFrame, are_movements: bool, context: Context) -> None:
    has = table.places
    when = next((f for f in ("transaction_date", "valuation", "age") if f in has), "origin")
    amount = next(field for field in ("amount", "paid", "case", "reported") if field in has)
    no_amount = pl.all_horizontal(pl.col("paid", "case", "reported").is_null())
    is_early = pl.col("dated") < pl.col("origin")
    faults = [
        ("claim_id", pl.col("claim_id").fill_null("") == "", "needs a claim's id. Fill it in."),
        ("origin", pl.col("origin").is_null(), "needs a loss date. Fill it in."),
        (when, pl.col("dated").is_null() & (when != "origin"), "needs a date. Fill it in."),
        (when, is_early, "puts the loss after the row's own date. Mend one of them."),
        (
            "report_date",
            pl.col("report_date") < pl.col("origin"),
            "is before the loss date. Mend one of them.",
        ),
        ("limit", pl.col("claim_limit") <= 0, "is not above zero. Leave the cell empty for none."),
        (amount, no_amount & (not are_movements), "needs an amount. Write 0 if there is none."),
    ]
    for field, wrong, fault in faults:
        if field in has and len(places := rows.select(wrong).to_series().arg_true()):
            is_spare = field in ("report_date", "limit")
            cures = [Cure({"ignore": (table.address(field),)}, "to do without that column")]
            raise Refusal(f"{table.place(field)(places[0])} {fault}", *cures * is_spare)
    if are_movements and "origin" not in has:
        raise Refusal(
            f"{table.top}: no column gives the loss date, which a triangle needs. Name or add it.",
            *(
                Cure({"columns": {"origin": a}}, "if that is the loss date")
                for a in _spare_dates(table)[:2]
            ),
        )
    context.use("values")
    if not context.options.values:
        sizes = rows.select(pl.coalesce("reported", "paid", "case")).to_series()
        doubt_identifiers(
            sizes.head(SAMPLE), f'{table.top}: the values of "{table.headers[amount]}"'
        )
    if when == "origin" and not context.options.valuation and has.keys().isdisjoint(SIZES):
        _doubt_paid_as_size(table, rows)
    if not are_movements and "claim_id" in has:
        _refuse_repeats(table, rows)
    if when != "origin" and not context.options.valuation:
        _doubt_future(table, rows, when)


def _doubt_paid_as_size(table: Table, rows: pl.DataFrame) -> None:
    """Beside an unused column that each claim's payments are a good part of, paid is no size."""
    paid = rows["paid"].head(SAMPLE)
    for at in table.spare if rows["closed"].fill_null(False).not_().any() else ():
        texts = as_text(table.body[str(at)].head(SAMPLE)).str.replace_all(r"[$£€,]", "")
        other, address = texts.cast(pl.Float64, strict=False), table.columns.address(at)
        if (other >= paid).fill_null(
            False
        ).all() and other.sum() < 3 * paid.sum() < 3 * other.sum():
            raise Refusal(
                f'{table.top}: "{table.headers["paid"]}" would be each claim\'s size, but '
                f'"{table.columns.headers[at]}" is larger.',
                Cure({"columns": {"reported": address}}, "if that is each claim's size"),
                Cure({"ignore": (address,)}, "if paid is the size"),
            )


def _spare_dates(table: Table) -> list[str]:
    """The unused columns that look like dates or periods."""

    def is_dated(at: int) -> bool:
        values = as_text(table.body[str(at)].head(20))
        is_named = re.search("(?i)period|time|date|month|quarter|year", table.columns.headers[at])
        return bool(is_named) or all(map(is_period, values))

    places = [*table.spare, *[table.places[f] for f in ("report_date",) if f in table.places]]
    return [table.columns.address(at) for at in places if is_dated(at)]


def _refuse_repeats(table: Table, rows: pl.DataFrame) -> None:
    repeats = ~rows.select(pl.struct(*_CLAIM, "dated").is_first_distinct()).to_series()
    if repeats.any():
        is_dated = table.places.keys() & {"valuation", "age"}
        raise Refusal(
            f"{table.place('claim_id')(repeats.arg_true()[0])} is listed twice at one valuation. "
            "Keep one row.",
            *[Cure({"incremental": True}, "if the rows are movements")] * bool(is_dated),
            *(
                Cure({"columns": {"transaction_date": address}}, "if that dates each movement")
                for address in _spare_dates(table)[: not is_dated]
            ),
            *[Cure({"ignore": (table.address("claim_id"),)}, "to take each row as a claim")]
            * (not is_dated),
        )


def _doubt_future(table: Table, rows: pl.DataFrame, when: str) -> None:
    this_month = month_number(date.today())
    if len(late := (rows["dated"] > month_end(this_month)).arg_true()):
        raise Refusal(
            f"{table.place(when)(late[0])} is after today, as are {len(late):,} rows in all.",
            Cure(
                {"valuation": date(this_month // 12 - 1, 12, 31)},
                "to leave out later rows (or else write the true date)",
            ),
            Cure(
                {"valuation": rows.select(pl.col("dated").max().dt.month_end()).item()},
                "to load them",
                insists=True,
            ),
        )
