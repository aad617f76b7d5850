"""`load` and `unload`: the commands that bring files in, and take them out again."""

from collections.abc import Callable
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
        Argument(metavar="FILE...", help="CSV, TSV, Excel, ods or Parquet; or bundled:schedule-p."),
    ],
    project: Folder = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show how the files would be read, and store nothing.")
    ] = False,
    save: Annotated[
        bool,
        Option("--save", help="Add the files to [[sources]], so that a refresh loads the next."),
    ] = False,
    kind: Annotated[
        Literal["triangle", "claims", "schedule-p", "ledger"] | None,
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
    range: Annotated[str | None, Option(metavar="B5:L15", help="Read this rectangle only.")] = None,
    transposed: Annotated[bool, Option("--transposed", help="Origins run across.")] = False,
    first_origin: Annotated[
        str | None, Option(metavar="PERIOD", help="The first of numbered or unlabelled origins.")
    ] = None,
    column: Annotated[
        list[str] | None,
        Option(metavar="FIELD=HEADER", help="Name a field's column, by header or by letter."),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        Option(metavar="HEADER", help="Leave out a column, by header or by letter."),
    ] = None,
    keep: Annotated[
        list[str] | None,
        Option(metavar="HEADER", help="Store a column, so that segments can be cut by it."),
    ] = None,
    currency: Annotated[
        str | None,
        Option(
            metavar="CODE", help="The amounts' currency; or split, for a line of each currency."
        ),
    ] = None,
    map: Annotated[
        list[str] | None,
        Option(metavar="LABEL=MEANING", help="Say what a measure, status or type label means."),
    ] = None,
    values: Annotated[
        Literal["amounts", "ratios"] | None,
        Option(help="Whether the values are amounts, or ratios to premium."),
    ] = None,
    add_rows: Annotated[
        bool, Option("--add-rows", help="Add up the rows that fall in one cell.")
    ] = False,
    valuation: Annotated[
        str | None,
        Option(metavar="DATE", help="The date that the data run to; later cells are left out."),
    ] = None,
    partial: Annotated[
        Literal["latest", "all"] | None,
        Option(help="Which diagonals stop at --valuation's point in their period."),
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
    overlap: Annotated[
        Literal["add", "replace"] | None,
        Option(
            help="Whether transactions dated within the stored history add to it or replace it."
        ),
    ] = None,
    decimal: Annotated[Literal["point", "comma"] | None, Option(help="The decimal mark.")] = None,
    date_order: Annotated[
        Literal["dmy", "mdy"] | None, Option(help="Whether days or months come first.")
    ] = None,
    encoding: Annotated[
        str | None, Option(help="The text's encoding, if it is not Unicode.")
    ] = None,
) -> None:
    """Load triangles, claims or a ledger: all the files, or none of them."""
    options = {
        name: value
        for name, value in context.params.items()
        if name not in ("files", "project", "column", "save")
    }
    options["valuation"] = valuation and date_of(valuation)
    usage = '--column takes FIELD=HEADER, such as origin=AY, or "paid=Loss+Expense" for a sum.'
    options["columns"] = _pairs(column, str.partition, usage)
    options["map"] = _pairs(map, str.rpartition, "--map takes LABEL=MEANING, such as I=closed.")
    if save and dry_run:
        raise ReservingError("A dry run stores nothing. Leave out --save or --dry-run.")
    chosen = project_of(context, project)
    outcomes = chosen.load(*_expanded(files), **options)
    print(*outcomes, sep="\n")
    if save:
        from flows.saving.saved_sources import save_sources
        from flows.settings.file import read_options

        del options["dry_run"]
        names = [each.source for each in outcomes]
        print(*save_sources(chosen.folder, names, read_options(options)), sep="\n")


def unload(
    context: typer.Context,
    loads: Annotated[list[str], Argument(metavar="LOAD...", help="A load's number, or its file.")],
    project: Folder = None,
) -> None:
    """Withdraw loads from later runs. Earlier runs stay as they were."""
    for number, source in project_of(context, project).unload(*loads).items():
        print(f"{source}: load {number} is withdrawn.")
    print("The mart shows the last run until the next `reserving refresh`.")


def _pairs(
    texts: list[str] | None, split: Callable[[str, str], tuple[str, str, str]], usage: str
) -> dict[str, str]:
    parts = [split(text, "=") for text in texts or ()]
    if not all(equals and value for _, equals, value in parts):
        raise ReservingError(usage)
    pairs: dict[str, str] = {}
    for key, _, value in parts:
        if pairs.setdefault(key.strip(), value) != value:
            raise ReservingError(f'"{key.strip()}" is given two values. {usage}')
    return pairs


def _expanded(files: list[str]) -> list[str]:
    """Windows shells leave *.csv to the program."""
    from flows.settings.sources import matching

    found = {name: matching(name, Path()) for name in files if has_magic(name)}
    return [each for name in files for each in [*map(str, found.get(name, ()))] or [name]]
