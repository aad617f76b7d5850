"""Long tables: a row for each segment, origin and development."""

import re
from dataclasses import replace

import polars as pl

from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.ages import is_development
from warehouse.reading.block import SCHEMA, Block, says_incremental
from warehouse.reading.context import Context
from warehouse.reading.dates import parse_moment, stated_date
from warehouse.reading.finding.table import Table, find_table
from warehouse.reading.headers import TRIANGLE, measure_in, names_measures, ratio_measure, words
from warehouse.reading.naming.guesses import AS_LEDGER, guessed_layouts, last_year_end
from warehouse.reading.naming.measures import implied_measure, labelled_measures, no_measure
from warehouse.reading.naming.segments import segment_keys
from warehouse.reading.options import PARTS, SKIP
from warehouse.reading.sheet import ROW, Sheet, as_text
from warehouse.records.measures import MEASURES, VOLUMES

AMOUNTS = {*MEASURES, *PARTS, "value"}


class Undated(Refusal):
    """A table by origin with no development. Beside triangles it is only their summary."""


def find_long(sheet: Sheet, context: Context) -> Table | None:
    def is_header(fields: set[str], cells: list[str]) -> bool:
        has_amounts = fields & AMOUNTS or any(map(ratio_measure, cells))
        is_grid = sum(map(is_development, cells)) > bool(fields & {"age", "valuation"})
        return "origin" in fields and bool(has_amounts) and not is_grid

    return find_table(sheet, TRIANGLE, is_header, context)


def long_block(table: Table, context: Context, *, is_alone: bool) -> Block:
    """One diagonal takes its date from its title only if its sheet `is_alone` in the file."""
    options, table = context.options, _with_measure_column(_with_ratios(table))
    development = _development_field(table)
    fields = [field for field in table.places if field in AMOUNTS]
    day = options.valuation or stated_date(table.title)
    if not set(fields) - set(VOLUMES):
        _doubt_no_losses(table, development, context)
    elif not development and not options.valuation:
        if not (day and is_alone and table["origin"].is_unique().all()):
            raise _undated(table, context)
        context.note(f"The valuation date, {day}, was taken from the title.")
    if len(set(fields) - set(VOLUMES)) > 1 and "measure" not in table.places and "value" in fields:
        fields.remove("value")
        table = table.renamed("value", None)
    table.accept(context)
    _note_incurred(table, context)
    labels = None
    if kept := table.kept_values():
        texts = pl.DataFrame(kept).cast(pl.String).to_struct().struct.json_encode()
        labels = pl.DataFrame({ROW: table[ROW], "labels": texts})
    common = segment_keys(table, context).with_columns(
        table[ROW],
        origin=as_text(table["origin"]),
        development=as_text(table[development]) if development else pl.lit(str(day or "")),
    )
    parts = [
        common.with_columns(
            measure=_measures(table, field, fields, context),
            value=as_text(table[field]),
            column=pl.lit(table.headers[field]),
            incremental=pl.lit(_is_incremental(table, field), pl.Boolean),
            ratio=ratio_measure(table.headers[field]) is not None,
        )
        for field in fields
    ]
    return Block(
        table.sheet,
        pl.concat(parts).drop_nulls("measure").select(*SCHEMA),
        table.headers["origin"],
        table.headers.get(development or "", "valuation"),
        title=table.title,
        by_valuation=development != "age",
        only=table.sheet.only(),
        addresses={table.headers[field]: table.address(field) for field in fields},
        spare_keys=_spare_keys(table),
        labels=labels,
    )


def _note_incurred(table: Table, context: Context) -> None:
    """Beside IBNR, "incurred" often includes it."""
    has_ibnr = any({"ibnr", "bulk"} & set(words(header)) for header in table.columns.headers)
    header = table.headers.get("reported", "")
    if (
        has_ibnr
        and "inc" in header.lower()
        and not {context.options.kind, *table.places} & {"schedule-p", "booked"}
    ):
        cure = Cure({"columns": {"booked": table.address("reported")}}, "if it includes IBNR")
        context.note(str(Refusal(f'"{header}" was read as paid plus case reserves.', cure)))


def _is_incremental(table: Table, field: str) -> bool | None:
    own = says_incremental(table.headers[field])
    return says_incremental(table.title) if own is None else own


def _with_ratios(table: Table) -> Table:
    """A column of loss ratios stands in for a measure that has no column of amounts."""
    ratios = {
        measure.replace("incurred", "reported"): at
        for at in table.spare
        if (measure := ratio_measure(table.columns.headers[at]))
    }
    is_needed = "premium" in table.places or not AMOUNTS & set(table.places)
    return replace(table, places=ratios | table.places) if is_needed else table


def _with_measure_column(table: Table) -> Table:
    """A column whose labels are mostly measures is the column of them, whatever its header."""
    for at in table.spare if "value" in table.places and "measure" not in table.places else ():
        if names_measures(as_text(table.body[str(at)]).unique().to_list()):
            return replace(table, places=table.places | {"measure": at})
    return table


def _doubt_no_losses(table: Table, development: str | None, context: Context) -> None:
    """Premium by origin and age, beside other amounts, is a triangle with a strange header."""
    guesses = guessed_layouts(table.sheet, context, table.columns.headers) if development else []
    if cures := [each for each in guesses if each.options.keys() == {"columns"}]:
        spare = tuple(table.columns.address(at) for at in table.spare)
        raise Refusal(
            f"{table.top}: no header names a column of losses.",
            *cures,
            Cure({"ignore": spare}, "to load the premium alone", insists=True),
        )


def _undated(table: Table, context: Context) -> Undated:
    day = stated_date(table.title) or last_year_end(as_text(table["origin"]).unique())
    guesses = guessed_layouts(table.sheet, context, table.columns.headers)
    is_diagonal = table["origin"].is_unique().all()
    return Undated(
        f"{table.top}: no column gives the age or the valuation date.",
        *(each for each in (*guesses, AS_LEDGER) if not (is_diagonal and "kind" in each.options)),
        Cure({"valuation": day}, "if that is the date of this one diagonal", is_guess=True),
    )


def _development_field(table: Table) -> str | None:
    """With both, the valuation is taken, unless it is a bare year beside ages in months."""
    if {"age", "valuation"} <= set(table.places):
        first = parse_moment(as_text(table["valuation"].head(1))[0])
        ages = set(as_text(table["age"]))
        is_lag = any(re.fullmatch(r"[012]", age) for age in ages)
        is_one_date = (
            len(ages) > 1
            and table["valuation"].n_unique()
            == 1
            < (table.body.height // table["origin"].n_unique())
            and not {"company", "line", "measure"} & set(table.places)
        )
        by_age = first is None or (first.months == 12 and not is_lag) or is_one_date
        return "age" if by_age else "valuation"
    return next((field for field in ("age", "valuation") if field in table.places), None)


def _measures(table: Table, field: str, fields: list[str], context: Context) -> pl.Expr | pl.Series:
    given = context.options.measure
    if field != "value":
        if given and (given == field or [f for f in fields if f not in VOLUMES] == [field]):
            context.use("measure")
            return pl.lit(given)
        return pl.lit(field)
    if "measure" in table.places:
        labels = as_text(table["measure"])
        known = labelled_measures(labels.unique(maintain_order=True).to_list(), table.top, context)
        _refuse_shared_measure(table, known)
        return labels.replace_strict(known, return_dtype=pl.String)
    context.use("measure")
    measure = given or measure_in(table.title) or implied_measure([table.sheet.name], context)
    if measure is None:
        raise no_measure(table.top)
    return pl.lit(measure)


def _refuse_shared_measure(table: Table, known: dict[str, str | None]) -> None:
    """Gross paid and net paid cannot both be paid. Two spellings of one label can."""
    keys = [
        str(table.places[f])
        for f in ("company", "line", "origin", "age", "valuation")
        if f in table.places
    ]
    labels = as_text(table["measure"])
    for measure in set(known.values()) - {None}:
        rivals = [label for label in known if known[label] == measure]
        if (
            len(rivals) > 1
            and table.body.filter(labels.is_in(rivals)).select(keys).is_duplicated().any()
        ):
            raise Refusal(
                f'{table.top}: both "{rivals[0]}" and "{rivals[1]}" could be {measure}.',
                *(
                    Cure(
                        {"map": {other: SKIP for other in rivals if other != kept}}, f'for "{kept}"'
                    )
                    for kept in rivals[:4]
                ),
            )


def _spare_keys(table: Table) -> tuple[str, ...]:
    """Return the unused columns whose labels repeat, as those of a segment do."""
    few = (
        at for at in table.spare[:40] if 1 < table.body[str(at)].n_unique() <= table.body.height / 2
    )
    return tuple(map(table.columns.address, few))
