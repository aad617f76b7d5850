import json
import os
import re
import shutil
import subprocess

import openpyxl
import polars as pl
import psutil
import pytest

from flows import ReservingError
from tests.support import DATA
from warehouse.publishing import workbook
from warehouse.publishing.files import replacing
from warehouse.publishing.parquet import export_parquet
from warehouse.publishing.report import write_report
from warehouse.publishing.workbook import export_workbook
from warehouse.sql_files import sql_files


def test_parquet_has_a_file_for_each_view(published, tmp_path):
    folder = tmp_path / "it's here"
    export_parquet(published.database, folder)
    assert {path.name for path in folder.iterdir()} == {
        f"{view.name}.parquet" for view in sql_files("views")
    }
    exported = pl.read_parquet(folder / "reserve_summary.parquet")
    assert exported.sort(exported.columns).equals(
        published.query("from mart.reserve_summary").sort(exported.columns)
    )


def test_a_file_is_never_seen_half_written(tmp_path):
    (path := tmp_path / "out.txt").write_text("old")
    with pytest.raises(ZeroDivisionError), replacing([path]) as [draft]:
        draft.write_text("half")
        assert path.read_text() == "old"
        raise ZeroDivisionError
    assert [(each, each.read_text()) for each in tmp_path.iterdir()] == [(path, "old")]


def test_the_workbook_has_every_exhibit_and_keeps_text_as_text(published, tmp_path):
    export_workbook(published.database, tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames == [exhibit.entries["@sheet"] for exhibit in sql_files("exhibits")]
    row = next(row for row in book["Summary"].iter_rows() if row[1].value == "=1+1")
    assert row[1].data_type == "s"
    assert row[6].value == pytest.approx(
        published.one("select mean from mart.reserve_summary where company = '=1+1'")
    )
    assert row[6].number_format.startswith("#,##0")


@pytest.mark.skipif(os.name == "nt", reason="it counts POSIX file descriptors")
def test_a_workbook_may_have_more_sheets_than_files_may_be_open(published, tmp_path, monkeypatch):
    import resource

    spare, real = 20, workbook.company_workings
    monkeypatch.setattr(workbook, "company_workings", lambda *given: [next(real(*given))] * spare)
    usual = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (psutil.Process().num_fds() + spare, usual[1]))
    try:
        export_workbook(published.database, tmp_path / "out.xlsx", company="=1+1")
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, usual)
    sheets = openpyxl.load_workbook(tmp_path / "out.xlsx", read_only=True).worksheets
    assert len({tuple(sheet.values) for sheet in sheets[-spare:]}) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["out.xlsx"]


def test_a_refresh_ends_with_the_configured_exports(space):
    space.load(DATA / "medmal.csv")
    space.run(export__parquet="bi", export__xlsx="out.xlsx", export__report="out.html")
    assert all(
        (space.folder / name).is_file() for name in ("bi/runs.parquet", "out.xlsx", "out.html")
    )


def test_an_export_needs_results_and_never_replaces_the_warehouse(space, published):
    with pytest.raises(ReservingError, match="reserving refresh"):
        export_workbook(space.database, space.folder / "out.xlsx")
    with pytest.raises(ReservingError, match="cannot be written over"):
        export_workbook(published.database, space.database)


def report_data(path):
    return json.loads(re.search(r'id="data">(.*?)</script>', path.read_text(encoding="utf-8"))[1])


def test_a_report_on_one_company(published, tmp_path):
    write_report(published.database, tmp_path / "one.html", "=1+1")
    assert [row["company"] for row in report_data(tmp_path / "one.html")["segments"]] == ["=1+1"]
    with pytest.raises(ReservingError, match='Did you mean "=1\\+1"'):
        write_report(published.database, tmp_path / "one.html", "=1+2")


def test_a_companys_report_has_no_other_companys_selections(published, tmp_path):
    write_report(published.database, tmp_path / "one.html", "=1+1")
    assert [row["scope"] for row in report_data(tmp_path / "one.html")["selections"]] == ["=1+1"]


def test_a_name_that_two_companies_share_is_refused(space):
    rows = (f"{code},Twin,2020,12,5\n{code},Twin,2020,24,7\n" for code in "AB")
    space.add("company,company_name,origin,age,paid\n" + "".join(rows))
    space.run()
    with pytest.raises(ReservingError, match='A and B are all named "Twin"'):
        write_report(space.database, space.folder / "one.html", "Twin")


def test_the_report_draws_every_chart_in_a_browser(published, tmp_path):
    if not (browser := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    write_report(published.database, page := tmp_path / "report.html")
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --dump-dom"
    )
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    arguments = [
        browser,
        *flags.split(),
        *as_root,
        f"--user-data-dir={tmp_path / 'profile'}",
        page.as_uri(),
    ]
    dom = subprocess.run(arguments, capture_output=True, text=True, timeout=180, check=True).stdout
    visible = re.sub(r"<script.*?</script>", "", dom, flags=re.DOTALL)
    assert 'data-drawn="true"' in visible
    assert set(re.findall(r'id="(\w+)" class="chart js-plotly-plot"', visible)) == {
        "scores",
        "cone",
        "tail",
    }
    assert visible.count('class="chart js-plotly-plot"') == 3 + visible.count("<figure>") > 40
    assert visible.index("The carried liability") < visible.index("Previous ultimate")
    assert "<img src=x" not in visible and '<img src="x"' not in visible
    assert "<title>Reserve report" in visible
    assert not re.search(r'(src|href)="https?:', visible)
