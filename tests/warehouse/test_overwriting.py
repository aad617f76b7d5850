"""An export replaces only a file that an export wrote, whichever release wrote it."""

import lzma

import duckdb
import openpyxl
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from flows import ReservingError
from tests.support import DATA, ROOT
from warehouse.publishing.overwriting import refuse_overwriting
from warehouse.publishing.parquet import export_parquet
from warehouse.publishing.report import write_report
from warehouse.publishing.workbook import export_workbook
from warehouse.reader import reading

RELEASED_REPORT = """<!doctype html>
<html lang="en">
<head>
<link rel="icon" href="data:,">
<title>Reserve report: All companies</title>
"""


def write_sheet(path, rows):
    """Write a workbook with the library and the mode that the exports use."""
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)


def may_replace(space, path, kind):
    with reading(space.database) as connection:
        try:
            refuse_overwriting(path, kind, connection, ())
        except ReservingError as error:
            assert f"is no {kind} as an export left it" in str(error)
            return False
    return True


def test_a_source_loaded_from_another_folder_and_edited_since_is_kept(space, monkeypatch):
    (source := space.folder / "in" / "paid.xlsx").parent.mkdir()
    rows = [line.split(",") for line in (DATA / "raa.csv").read_text().splitlines()]
    write_sheet(source, rows)
    monkeypatch.chdir(source.parent)
    space.load("paid.xlsx", measure="paid")
    monkeypatch.chdir(space.folder)
    write_sheet(source, [*rows, ["1991", "5"]])
    edited = source.read_bytes()
    with pytest.raises(ReservingError, match=r"an export failed.*paid\.xlsx"):
        space.run(export__xlsx="in/paid.xlsx")
    assert source.read_bytes() == edited


def test_an_export_can_be_replaced_until_another_program_saves_it(published, tmp_path):
    export_workbook(published.database, book := tmp_path / "out.xlsx", company="=1+1")
    write_report(published.database, report := tmp_path / "out.html", "=1+1")
    export_parquet(published.database, tmp_path)
    table = tmp_path / "runs.parquet"
    kinds = {book: "workbook", report: "report", table: "Parquet file"}
    for path, own in kinds.items():
        assert [kind for kind in kinds.values() if may_replace(published, path, kind)] == [own]

    openpyxl.load_workbook(book).save(book)
    report.write_text("<!doctype html><title>My notes</title>")
    pq.write_table(pq.read_table(table).slice(1), table, compression="zstd")
    assert not any(may_replace(published, path, kind) for path, kind in kinds.items())


def test_a_users_parquet_file_with_a_views_name_stops_the_whole_export(published, tmp_path):
    duckdb.sql("select 1 as run_id").write_parquet(f"{tmp_path}/runs.parquet", compression="zstd")
    with pytest.raises(ReservingError, match=r"runs\.parquet is there already"):
        export_parquet(published.database, tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["runs.parquet"]


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_report_with_no_mark_is_known_by_its_head(space, newline):
    (path := space.folder / "old.html").write_text(RELEASED_REPORT, newline=newline)
    assert may_replace(space, path, "report")


def test_a_workbook_with_no_mark_is_known_by_its_subtitle(space):
    about = "Each segment's headline distribution. Run 1. Amounts are in the input's units."
    write_sheet(path := space.folder / "old.xlsx", [["Summary"], [about]])
    assert may_replace(space, path, "workbook")


@pytest.mark.parametrize("release", ["0b1cf9f", "3a7c647"])
def test_parquet_files_with_no_mark_are_known_by_their_columns(published, tmp_path, release):
    if not (packed := ROOT / "tests" / "releases" / f"{release}.duckdb.xz").exists():
        pytest.skip(f"tests/releases has no warehouse of {release}")
    (old := tmp_path / "reserving.duckdb").write_bytes(lzma.decompress(packed.read_bytes()))
    (folder := tmp_path / "bi").mkdir()
    with duckdb.connect(old, read_only=True) as connection:
        views = "select view_name from duckdb_views() where schema_name = 'history'"
        for name in ["runs", *(name for (name,) in connection.execute(views).fetchall())]:
            rows = connection.sql(f"from mart.{name} limit 1")
            rows.write_parquet(str(folder / f"{name}.parquet"), compression="zstd")
    export_parquet(published.database, folder)
    assert pq.read_metadata(folder / "runs.parquet").metadata
