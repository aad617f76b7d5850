"""`load`: the command that brings files in."""

from glob import has_magic
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from flows.commands.options import Folder, Grain, date_of, project_of
from warehouse.errors import ReservingError


def load(
    context: typer.Context,
    files: Annotated[
        list[str],
        Argument(metavar="FILE...", help="CSV, TSV, xlsx, xls or Parquet; or bundled:schedule-p."),
    ],
    project: Folder = None,
    kind: Annotated[
        Literal["triangle", "claims", "schedule-p"] | None,
        Option(help="What the files hold, if their headers do not say."),
    ] = None,
    dataset: Annotated[
        str | None, Option(help="The body of data to add to [default: default, or cas].")
    ] = None,
    company: Annotated[str | None, Option(help="The company, if the file names none.")] = None,
    line: Annotated[str | None, Option(help="The line, if the file names none.")] = None,
    measure: Annotated[
        str | None, Option(help="What the amounts are: paid, reported, booked, ...")
    ] = None,
    incremental: Annotated[
        bool | None, Option("--incremental/--cumulative", help="How the amounts accrue.")
    ] = None,
    sheet: Annotated[str | None, Option(help="Read this sheet only.")] = None,
    column: Annotated[
        list[str] | None, Option(metavar="FIELD=HEADER", help="Name a field's column.")
    ] = None,
    valuation: Annotated[
        str | None, Option(metavar="DATE", help="The date of a diagonal or listing.")
    ] = None,
    grain: Annotated[Grain | None, Option(help="The length of origin periods.")] = None,
    development_grain: Annotated[
        Grain | None, Option(help="The step of lags, or of valuations built from transactions.")
    ] = None,
    ages: Annotated[
        Literal["months", "lag0", "lag1"] | None, Option(help="How development is counted.")
    ] = None,
    fiscal_year_end: Annotated[
        int | None, Option(metavar="MONTH", help="The month in which years end, 1 to 12.")
    ] = None,
    missing_as_zero: Annotated[
        bool, Option("--missing-as-zero", help="A missing increment is zero.")
    ] = False,
    fits_only: Annotated[
        bool, Option("--fits-only", help="Build no triangles from a claim listing.")
    ] = False,
    case_reserves: Annotated[
        Literal["change", "balance"] | None, Option(help="What a transaction's case reserve is.")
    ] = None,
    decimal: Annotated[Literal["point", "comma"] | None, Option(help="The decimal mark.")] = None,
    date_order: Annotated[
        Literal["dmy", "mdy"] | None, Option(help="Whether days or months come first.")
    ] = None,
    encoding: Annotated[
        str | None, Option(help="The text's encoding, if it is not Unicode.")
    ] = None,
) -> None:
    """Load triangles or claims: all the files, or none of them."""
    pairs = [text.partition("=") for text in column or ()]
    if not all(header for _, _, header in pairs):
        raise ReservingError("--column takes FIELD=HEADER, such as origin=AY.")
    options = {
        name: value
        for name, value in context.params.items()
        if name not in ("files", "project", "column")
    }
    options["valuation"] = valuation and date_of(valuation)
    options["columns"] = {field.strip(): header for field, _, header in pairs}
    for loaded in project_of(context, project).load(*_expanded(files), **options):
        print(loaded)


def _expanded(files: list[str]) -> list[str]:
    """Windows shells leave *.csv to the program."""
    from flows.settings.sources import matching

    found = {name: matching(name, Path()) for name in files if has_magic(name)}
    return [each for name in files for each in [*map(str, found.get(name, ()))] or [name]]
