"""Workings for the statutory and accounting statements: a workbook for each, of one company."""

from collections.abc import Collection
from pathlib import Path

import duckdb
import polars as pl

from warehouse.errors import ReservingError, suggestion
from warehouse.publishing.files import replacing
from warehouse.publishing.formulas import FormulaSheet
from warehouse.publishing.mart import company_code, published, required_run, run_label
from warehouse.publishing.overwriting import refuse_overwriting
from warehouse.publishing.sheets import add_formula_sheet, new_workbook, sheet_names
from warehouse.publishing.statements import asc_944, ifrs_17, schedule_p, solvency_ii
from warehouse.publishing.statements.development import StatedDevelopment

FORMS = {
    "schedule_p": schedule_p.lay_out,
    "ifrs_17": ifrs_17.lay_out,
    "asc_944": asc_944.lay_out,
    "solvency_ii": solvency_ii.lay_out,
}
TOTAL = "Total"


def export_statements(
    database: Path,
    folder: Path,
    sources: Collection[Path] = (),
    run_id: int | None = None,
    company: str | None = None,
    dataset: str | None = None,
) -> list[Path]:
    """All the files are replaced, or none is. Each has a sheet for each line, after their total."""
    if folder.suffix.lower() in (".xlsx", ".csv", ".pdf") or folder.is_file():
        raise ReservingError(
            f"{folder} is no folder. The statements are four workbooks, so give one."
        )
    paths = [folder / f"{name}.xlsx" for name in FORMS]
    with published(database, run_id) as connection:
        for path in paths:
            refuse_overwriting(path, "workbook", connection, sources)
        run = required_run(connection, run_id, database)
        rows, booked = _of_one_company(connection, company_code(connection, company), dataset)
    whole, lines = StatedDevelopment.of(rows, booked), rows["line"].unique().sort().to_list()
    parts = [whole] * (len(lines) > 1) + [whole.of_line(each) for each in lines]
    names = [TOTAL] * (len(lines) > 1) + sheet_names(lines, [TOTAL])
    name = rows["company_name"][0]
    about = (
        f"{f'{name}. ' * (name != 'default')}{run_label(run)}. These are workings, and "
        f"not a filing."
    )
    with replacing(paths) as drafts:
        for lay_out, draft in zip(FORMS.values(), drafts, strict=True):
            with new_workbook(draft) as book:
                for title, part in zip(names, parts, strict=True):
                    sheet = FormulaSheet()
                    sheet.text(0, 0, about, "note")
                    lay_out(sheet, part)
                    add_formula_sheet(book, title, sheet, marks_values=False)
    return paths


def _of_one_company(
    connection: duckdb.DuckDBPyConnection, company: str | None, dataset: str | None
) -> tuple[pl.DataFrame, pl.DataFrame]:
    wanted = "where company = coalesce(?, company) and dataset = coalesce(?, dataset)"
    rows, booked = (
        connection.execute(f"from mart.{view} {wanted}", [company, dataset]).pl()
        for view in ("claims_development", "liabilities")
    )
    if rows.is_empty():
        datasets = connection.execute("select dataset from mart.segments where is_valued")
        known = [each for (each,) in datasets.fetchall()]
        raise ReservingError(
            f'There is no dataset "{dataset}". {suggestion(dataset, known)}'
            if dataset and dataset not in known
            else "That run has no development to state. If an earlier release made it, refresh. "
            "Otherwise mart.data_quality says why."
        )
    for name in ("company", "dataset"):
        if len(found := rows[name].unique().sort()) > 1:
            raise ReservingError(
                f"A statement is of one {name}. Give --{name}, with one such as {found[0]}."
            )
    return rows, booked
