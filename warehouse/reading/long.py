"""Long tables: a row for each segment, origin and development."""

import re

import polars as pl

from warehouse.errors import ReservingError
from warehouse.reading.block import SCHEMA, Block, says_incremental
from warehouse.reading.dates import parse_moment
from warehouse.reading.headers import TRIANGLE, measure_in, measure_of
from warehouse.reading.options import MEASURES, PARTS, VOLUMES, LoadOptions
from warehouse.reading.sheet import ROW, Sheet, as_text
from warehouse.reading.table import Table, find_table, segment_keys
from warehouse.reading.timing import is_development

AMOUNTS = {*MEASURES, *PARTS, "value"}


def read_long(sheet: Sheet, file_name: str, options: LoadOptions, notes: list[str]) -> Block | None:
    def is_header(fields: set[str], cells: list[str]) -> bool:
        return "origin" in fields and bool(fields & AMOUNTS) and not any(map(is_development, cells))

    table = find_table(sheet, TRIANGLE, is_header, options, notes)
    if table is None:
        return None
    development = _development_field(table)
    common = segment_keys(table, options).with_columns(
        table.frame[ROW],
        origin=as_text(table.frame["origin"]),
        development=as_text(table.frame[development])
        if development
        else pl.lit(str(options.valuation or "")),
    )
    fields = [field for field in table.headers if field in AMOUNTS]
    if len(set(fields) - set(VOLUMES)) > 1 and "measure" not in table.headers and "value" in fields:
        fields.remove("value")
        notes.append(f'Column "{table.headers["value"]}" was not used: it names no measure.')
    parts = [
        common.with_columns(
            measure=_measures(table, field, fields, file_name, options, notes),
            value=as_text(table.frame[field]),
            column=pl.lit(table.headers[field]),
            incremental=pl.lit(says_incremental(table.headers[field]), pl.Boolean),
        )
        for field in fields
    ]
    cells = pl.concat(parts).drop_nulls("measure").select(*SCHEMA)
    if not development and not options.valuation and not cells["measure"].is_in(VOLUMES).all():
        raise ReservingError(
            f"{sheet.place} {table.frame[ROW][0]}: no column gives the age or the valuation date. "
            "Name it "
            "with --column age=HEADER or --column valuation=HEADER; for a single diagonal, give "
            "--valuation DATE."
        )
    return Block(
        sheet, cells, table.headers["origin"], table.headers.get(development or "", "valuation")
    )


def _development_field(table: Table) -> str | None:
    """With both, the valuation is taken, unless it is a bare year beside ages in months."""
    if {"age", "valuation"} <= set(table.headers):
        first = parse_moment(as_text(table.frame["valuation"].head(1))[0])
        ages = set(as_text(table.frame["age"]))
        is_lag = any(re.fullmatch(r"[012]", age) for age in ages)
        return "age" if first is None or (first.months == 12 and not is_lag) else "valuation"
    return next((field for field in ("age", "valuation") if field in table.headers), None)


def _measures(
    table: Table,
    field: str,
    fields: list[str],
    file_name: str,
    options: LoadOptions,
    notes: list[str],
) -> pl.Expr | pl.Series:
    if field != "value":
        alone = [each for each in fields if each not in VOLUMES] == [field]
        return pl.lit(options.measure if alone and options.measure else field)
    if "measure" not in table.headers:
        place = f"{table.sheet.place} {table.frame[ROW][0]}"
        return pl.lit(options.measure or implied_measure(table.sheet.name, file_name, place, notes))
    labels = as_text(table.frame["measure"])
    known = {label: measure_of(label) for label in labels.unique()}
    if unknown := sorted(label for label, measure in known.items() if measure is None):
        if len(unknown) == len(known) and options.measure:
            return pl.lit(options.measure)
        raise ReservingError(
            f"{table.place('measure')((labels == unknown[0]).arg_true()[0])} is not a measure. Use "
            f"{', '.join(MEASURES)}; or remove those rows."
        )
    return labels.replace_strict(known)


def implied_measure(sheet_name: str, file_name: str, place: str, notes: list[str]) -> str:
    for name in (sheet_name, file_name):
        if measure := measure_in(name):
            notes.append(f'The measure was taken from the name "{name}"; --measure sets it.')
            return measure
    raise ReservingError(
        f"{place}: nothing says what the amounts are. Give --measure paid, reported, booked, "
        "reported_count or closed_count."
    )
