"""The CAS's CSV files of its Schedule P extract, in both releases."""

import re
from datetime import date

import polars as pl

from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.block import SCHEMA, Block
from warehouse.reading.context import Context
from warehouse.reading.dates import parse_moment
from warehouse.reading.finding.table import Table, find_table
from warehouse.reading.headers import words
from warehouse.reading.naming.segments import segment_keys
from warehouse.reading.naming.statement import LINES
from warehouse.reading.sheet import ROW, Sheet, as_text

_SUFFIX = "(b|c|d|f2|h1|r1)?"
_NAMES = {
    "company": "grcode",
    "company_name": "grname",
    "origin": "accidentyear",
    "age": "developmentlag",
    "booked": f"(incurloss|incurredlosses){_SUFFIX}",
    "paid": f"cumpaidloss{_SUFFIX}",
    "bulk": f"bulkloss{_SUFFIX}",
    "premium": f"earnedpremnet{_SUFFIX}",
    "line": "lob|line",
    "posted": f"postedreserves?\\d*{_SUFFIX}",
}
_SHORT_NAMES = dict(
    zip(
        ("ppauto", "comauto", "wkcomp", "medmal", "othliab", "prodliab"),
        LINES.values(),
        strict=True,
    )
)


def read_cas(sheet: Sheet, context: Context) -> tuple[Block, date] | None:
    """The cells, and the statement date: the later cells are outcomes."""

    def is_header(fields: set[str], _cells: list[str]) -> bool:
        return {"company", "origin", "age", "paid"} <= fields

    table = find_table(sheet, _NAMES, is_header, context)
    if table is None:
        return None
    table.accept(context)
    common = segment_keys(table, context).with_columns(
        table[ROW],
        origin=as_text(table["origin"]),
        development=as_text(table["age"]),
        line=_lines(table, context),
        incremental=False,
        ratio=False,
    )
    parts = [
        common.with_columns(
            measure=pl.lit(field), value=as_text(table[field]), column=pl.lit(table.headers[field])
        )
        for field in ("paid", "booked", "bulk", "premium")
        if field in table.headers
    ]
    cells = pl.concat(parts).select(*SCHEMA)
    block = Block(sheet, cells, table.headers["origin"], table.headers["age"], is_statement=True)
    posted = re.search(r"97|20\d\d", table.headers.get("posted", ""))
    years = [
        moment.month // 12 for label in common["origin"].unique() if (moment := parse_moment(label))
    ]
    year = int(posted[0].replace("97", "1997")) if posted else max(years, default=1900)
    return block, date(year, 12, 31)


def _lines(table: Table, context: Context) -> pl.Series | pl.Expr:
    options, file_name = context.options, context.stem
    if "line" in table.headers:
        labels = as_text(table["line"])
        if labels.n_unique() > 1 or not options.line:
            return labels.str.to_lowercase().replace(_SHORT_NAMES)
    suffix = "".join(words(table.headers["paid"])).removeprefix("cumpaidloss")[:1].upper()
    named = next((line for short, line in _SHORT_NAMES.items() if short in file_name.lower()), None)
    given = options.line and _SHORT_NAMES.get(options.line, options.line)
    if line := given or LINES.get(suffix) or named:
        return pl.lit(line)
    raise Refusal(
        f"{table.sheet.place} 1: neither the headers nor the file's name tell the line.",
        Cure(
            {"line": LINES["B"]},
            f"if it is that (the others are {', '.join([*LINES.values()][1:])})",
        ),
    )
