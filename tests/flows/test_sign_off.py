"""What-ifs, comparisons, signatures, and what is handed on."""

import re
import shutil
import subprocess
from datetime import date

import openpyxl
import polars as pl
import pytest
from typer.testing import CliRunner

from flows import ReservingError
from flows.cli import app
from tests.books import KnownBook
from tests.quarters import DECEMBER, MARCH
from tests.support import DATA

BOOK = KnownBook(noise=0.3)
QUICK = {"simulation.draws": 200, "lognormal.forms": []}


def say(space, *arguments):
    done = CliRunner().invoke(app, ["--project", str(space.folder), *map(str, arguments)])
    if done.exception:
        raise done.exception
    return done.stdout


def reserve(space, run):
    return space.one("select selected_reserve from history.reserve_summary where run_id = ?", run)


def test_a_what_if_is_compared_and_leaves_the_mart_the_exports_and_the_baseline_alone(space):
    space.add(BOOK.csv(DECEMBER))
    space.write("reserving.toml", 'export = { parquet = "bi" }\nsimulation = { keep_runs = 1 }')
    space.refresh(direct=True, settings=QUICK)
    exported = (space.folder / "bi" / "reserves.parquet").stat().st_mtime_ns
    space.add("origin,premium\n2024,15000\n", name="premium.csv")
    assert space.refresh(direct=True, what_if=True, settings=QUICK | {"tail": 1.1}) == 2
    assert reserve(space, 2) > reserve(space, 1)
    assert space.one("select selected_reserve from mart.reserve_summary") == reserve(space, 1)
    assert space.one("select count(*) from mart.reserve_draws") > 0
    assert (space.folder / "bi" / "reserves.parquet").stat().st_mtime_ns == exported

    compared = say(space, "compare", 1, 2)
    assert re.search(r"tail.factor +unset +1.1", compared)
    assert re.search(r"2 +2 +premium.csv", compared)
    rows = pl.read_csv(say(space, "compare", 1, 2, "--format", "csv").encode())
    assert rows["change"].item() == pytest.approx(reserve(space, 2) - reserve(space, 1))
    say(space, "export", "parquet", space.folder / "trial", "--run", 2)
    trial = pl.read_parquet(space.folder / "trial" / "reserve_summary.parquet")
    assert trial["selected_reserve"].item() == reserve(space, 2)
    with pytest.raises(ReservingError, match="what-if, so it cannot be signed"):
        say(space, "runs", "--sign", 2, "--by", "Chief actuary")
    with pytest.raises(ReservingError, match="Run 9 does not exist"):
        say(space, "compare", 1, 9)

    space.add(BOOK.csv(MARCH, history=False), name="march.csv")
    space.refresh(direct=True, settings=QUICK | {"export.parquet": None})
    assert space.one("select previous_run_id from mart.reserve_movements") == 1


def test_a_signed_run_is_pinned_exported_and_the_next_quarters_baseline(space):
    space.add(BOOK.csv(MARCH, every=1))
    space.write("reserving.toml", 'export = { report = "out.html", signed_only = true }')
    space.refresh(DECEMBER, direct=True, settings=QUICK | {"tail": 1.05})
    space.refresh(DECEMBER, direct=True, settings=QUICK)
    assert not (space.folder / "out.html").exists()
    with pytest.raises(ReservingError, match="no run is signed"):
        say(space, "export", "xlsx", space.folder / "out.xlsx")
    with pytest.raises(ReservingError, match="--by"):
        say(space, "runs", "--sign", 1)

    assert "Agreed" in say(space, "runs", "--sign", 1, "--by", "<Chief>", "--note", "Agreed.")
    page = (space.folder / "out.html").read_text(encoding="utf-8")
    assert "Run 1, as of 2024-12-31, signed by &lt;Chief&gt;" in page
    assert f"Gross<b>{reserve(space, 1):,.0f}</b>" in page
    assert "Industry forecast" not in page
    for arguments, message in (
        (["runs", "--unpin", 1], "stays pinned"),
        (["runs", "--sign", 1, "--by", "Another"], "was signed by"),
        (["export", "xlsx", space.folder / "out.xlsx", "--run", 2], "run 2 is not signed"),
    ):
        with pytest.raises(ReservingError, match=message):
            say(space, *arguments)

    for day in (date(2025, 1, 31), MARCH):
        space.refresh(day, direct=True, settings=QUICK)
    moved = space.rows("select previous_run_id, opening_reserve from mart.reserve_movements")
    assert moved == [(1, pytest.approx(reserve(space, 1)))]
    assert space.rows("select run_id from mart.runs where has_draws order by 1") == [
        (1,),
        (3,),
        (4,),
    ]


@pytest.fixture
def workbook(space):
    space.add(BOOK.csv(DECEMBER), line="=auto/[x]")
    space.add(BOOK.csv(DECEMBER), name="again.csv", line="rolled")
    space.add(BOOK.csv(MARCH, history=False), name="march.csv", line="rolled")
    space.load(DATA / "raa.csv", measure="paid", line="Summary")
    space.write(
        "reserving.toml",
        """
        [[selections]]
        line = "=auto/[x]"
        averages = { 12 = "high_low_corrected", 24 = "simple_3" }
        factors = { 48 = 1.07 }
        exclude_diagonals = [2020]
        benchmark = { line = "commercial_auto", weight = 0.3, from_age = 24 }
        weights = { paid_benktander = 1, reported_cape_cod = 2, paid_case_outstanding = 1 }
        tail = 1.01
        """,
    )
    space.refresh(direct=True, settings=QUICK)
    say(space, "export", "xlsx", path := space.folder / "book.xlsx")
    return path


def recalculated(book, folder):
    """openpyxl saves formulas without their values, so LibreOffice must work them all out."""
    book.save(bare := folder / "bare.xlsx")
    profile = f"-env:UserInstallation={(folder / 'office').as_uri()}"
    line = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "again", bare]
    subprocess.run(line, cwd=folder, check=True, capture_output=True, timeout=120)
    return openpyxl.load_workbook(folder / "again" / "bare.xlsx", data_only=True)


def test_a_segments_sheet_leads_by_formulas_from_its_triangle_to_its_reserve(space, workbook):
    formulas, values = (openpyxl.load_workbook(workbook, data_only=each) for each in (False, True))
    assert formulas.sheetnames[-3:] == ["=auto  x", "Summary 2", "rolled"]
    assert formulas["=auto  x"]["A1"].data_type == "s"
    reserves = dict(space.rows("select line, selected_reserve from mart.reserve_summary"))
    for name, line in (("=auto  x", "=auto/[x]"), ("Summary 2", "Summary"), ("rolled", "rolled")):
        rows = list(values[name].values)
        top = max(at for at, row in enumerate(rows) if row[0] == "Selected")
        assert rows[-1][rows[top].index("Reserve")] == pytest.approx(reserves[line])
        ultimates = [row[rows[top].index("Ultimate")] for row in formulas[name].values][top + 1 :]
        assert all(each.startswith("=") for each in ultimates)
    chosen = next(row for row in formulas["=auto  x"].values if row[0] == "Selected")
    assert [isinstance(each, str) for each in chosen[1:11]] == [True] * 3 + [False] + [True] * 5 + [
        False
    ]

    if not shutil.which("soffice"):
        return
    again = recalculated(formulas, space.folder)
    for name in values.sheetnames[-3:]:
        for stored, worked in zip(values[name].values, again[name].values, strict=True):
            near = (pytest.approx(x, abs=1e-6) if isinstance(x, float) else x for x in stored)
            assert list(worked) == list(near)


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice works the formulas out")
@pytest.mark.parametrize(
    ("settings", "near"),
    [
        ({"expected__trend": 0.03, "expected__decay": 0.75, "tail__method": "exponential"}, 0.02),
        ({}, 0.15),  # the calibrated projection's credibilities do not move in the sheet
    ],
)
def test_a_sheet_moves_as_a_refresh_does_when_an_origins_cells_are_raised(space, settings, near):
    cells = pl.read_csv(DATA / "books" / "ten_years.csv")
    origin, losses = cells.columns[0], [each for each in ("paid", "reported") if each in cells]
    space.add(cells.write_csv())
    before = reserve(space, space.run(**settings))
    say(space, "export", "xlsx", path := space.folder / "book.xlsx")
    book = openpyxl.load_workbook(path)
    sheet, is_triangle = book.worksheets[-1], False
    for label, *row in sheet.iter_rows():
        if label.value and not str(label.value).isdigit():
            is_triangle = label.value.endswith("at months")
        for cell in row if is_triangle and label.value == "2023" else ():
            cell.value = cell.value and cell.value * 1.2
    rows = list(recalculated(book, space.folder).worksheets[-1].values)
    headings = [row for row in rows if row[0] == "Selected"][-1]
    rise = pl.when(pl.col(origin) == 2023).then(1.2).otherwise(1)
    space.add(cells.with_columns(pl.col(losses) * rise).write_csv())
    after = reserve(space, space.run(**settings))
    assert rows[-1][headings.index("Reserve")] - before == pytest.approx(after - before, rel=near)
