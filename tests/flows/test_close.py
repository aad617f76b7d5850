"""Whole closes, through to the files that finance is given. All of them must agree."""

import csv
import re
import shutil
from collections import Counter
from datetime import date
from decimal import Decimal

import openpyxl
import polars as pl
import pytest

from flows import ReservingError
from tests.insurer import Insurer
from tests.quarters import DATES
from tests.support import Workspace, reserving
from warehouse.bundled import bundled_table
from warehouse.publishing.journal import ACCOUNTS, export_journal
from warehouse.publishing.report import write_report
from warehouse.publishing.statements import export_statements
from warehouse.publishing.workbook import export_workbook
from warehouse.sign_off import sign_run

COMPANY = "The Harbour and Estuary Mutual Insurance Society Ltd"
QUICK = {"lognormal__forms": [], "methods__look_back": 0, "simulation__draws": 300}
SETTINGS = """
currency = { reporting = "USD", rates = "exchange_rates.csv" }
discount = { rate = 0.04 }
risk = { confidence = 0.995 }
ulae = [{ paid = { 2024 = 60000 } }]
allocations = [{ by = ["region"] }]
derived = [
    { line = "events", claims = "home", where = { event = "*" }, in_total = true },
    { line = "others", claims = "home", where_not = { event = "*" }, in_total = true },
]
treaties = [
    { name = "layer", line = "motor", kind = "per_claim", retention = 6000 },
    { name = "share", line = "motor", kind = "quota_share", share = 0.25 },
]
"""


def write_files(space):
    insurer = Insurer(claims_a_year=40)
    for since, day in zip([date.min, *DATES], DATES, strict=False):
        space.write(f"claims_{day.year}Q{day.month // 3}.csv", insurer.extract(day, since))
        space.write(f"premium_{day.year}Q{day.month // 3}.csv", insurer.premium(day))
    space.write("ledger.csv", insurer.ledger(*DATES).write_csv())
    rates = (f"{day},{1.04 + at / 30},{1.25 + at / 70}\n" for at, day in enumerate(DATES))
    space.write("exchange_rates.csv", "date,EUR,GBP\n" + "".join(rates))
    margin = '{{ valued = {}, line = "motor", margin = {}, reason = "Inflation." }}'
    margins = (margin.format(day, 30_000 - 1111.11 * at) for at, day in enumerate(DATES))
    space.write("reserving.toml", f"{SETTINGS}carried = [{', '.join(margins)}]")


def figure(path, sheet, label, heading=None):
    """Return the last number of the first row with a label, or its number under a heading."""
    rows = list(openpyxl.load_workbook(path, data_only=True, read_only=True)[sheet].values)
    row = next(each for each in rows if each and each[0] == label)
    if heading:
        return row[next(each for each in rows if heading in each).index(heading)]
    return [each for each in row if each is not None][-1]


def posted_to(path):
    """Return what a journal credits to each account, having checked that each entry balances."""
    accounts, entries, postings = Counter(), Counter(), Counter()
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            assert not {"net_reserve", "amount_unit", "segment_id"} & row.keys()
            accounts[row["account"]] += (amount := Decimal(row["credit"]) - Decimal(row["debit"]))
            entries[row["entry"]] += amount
            postings[row["item"], row["account"], row["line"], row.get("region")] += 1
    assert set(entries.values()) == {0}
    assert max(postings.values()) <= 2  # one for the change, and one for exchange
    return accounts


def assert_files_agree(space, held, books):
    export_journal(space.database, journal := space.folder / "journal.csv")
    books.update(posted_to(journal))
    for item, (account, _, sign) in ACCOUNTS.items():
        assert float(books[account] * sign) == held[item]
    write_report(space.database, report := space.folder / "report.html")
    assert f"{held['carried_reserve']:,.2f} is carried" in report.read_text(encoding="utf-8")
    export_workbook(space.database, book := space.folder / "book.xlsx")
    assert figure(book, "Liability", "Total", "Carried reserve") == held["carried_reserve"]
    selected = held["carried_reserve"] - held["margin"]
    assert figure(book, "Summary", "Total") == pytest.approx(selected, abs=0.05)
    schedule, ifrs, asc, solvency = export_statements(space.database, space.folder / "statements")
    assert figure(asc, "Total", "Total net liability") == held["net_reserve"]
    assert figure(solvency, "Total", "Total", "In current year") is not None
    beside = held["ulae"] + held["risk_adjustment"] - held["discount"] - held["ulae_discount"]
    liability = figure(ifrs, "Total", "Total liability for incurred claims")
    assert liability == round(held["carried_reserve"] + beside, 2)
    rows = [
        e for e in openpyxl.load_workbook(schedule)["Total"].values if str(e[0])[:2] in ("Pr", "20")
    ]
    last, third = len([e for e in rows[-1] if e is not None]) - 1, len(rows) // 3
    incurred, paid = (sum(e[last] for e in rows[at : at + third]) for at in (0, third))
    assert round(1000 * (incurred - paid), 2) == held["net_reserve"]


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    """Close five quarters. Return the project, and each close's figures."""
    space, closes, books = Workspace(tmp_path_factory.mktemp("close")), [], Counter()
    write_files(space)
    for day in DATES:
        quarter = f"{day.year}Q{day.month // 3}.csv"
        space.load(space.folder / f"claims_{quarter}", keep=["Region", "Event"], company=COMPANY)
        space.load(space.folder / f"premium_{quarter}", keep=["Region"], company=COMPANY)
        if day == DATES[0]:
            space.load(space.folder / "ledger.csv", kind="ledger")
        sign_run(space.database, space.run(**QUICK), "Chief actuary", None)
        sums = space.query("from mart.liabilities").select(pl.col(pl.Float64).sum().round(2))
        closes.append(sums.row(0, named=True))
        assert_files_agree(space, closes[-1], books)
    return space, closes


@pytest.mark.slow
def test_five_quarters_open_as_signed_pay_as_the_ledger_and_print_every_figure(closed):
    space, closes = closed
    rolled = space.query(
        "from history.roll_forward join history.segments using (run_id, segment_id)"
    )
    ledger = space.query(
        "select run_id, currency, sum(ledger) as paid from history.reconciliations "
        "where measure = 'paid' group by all"
    )
    for run in range(2, 6):
        for period, opened in (("since_previous", run - 1), ("year_to_date", 1)):
            own = rolled.filter(run_id=run, period=period)
            assert round(own["opening"].sum(), 2) == closes[opened - 1]["carried_reserve"]
            assert round(own["closing"].sum(), 2) == closes[run - 1]["carried_reserve"]
            assert set(own["restated"]) == {0} and own["opening_is_signed"].all()
            for (code, rate), rows in own.group_by("currency_1", "exchange_rate"):
                now, then = (
                    ledger.filter(run_id=e, currency=code)["paid"].item() for e in (run, opened)
                )
                assert rows["paid"].sum() == pytest.approx(
                    (now - then) * rate, abs=0.005 + 0.02 * (rate != 1)
                )
    ultimates = (
        "select sum(ultimate) filter (valuation_year = 2025) - sum(ultimate) filter "
        "(valuation_year = 2024) "
        "from mart.claims_development where origin_year < 2025"
    )
    prior_years = rolled.filter(run_id=5, period="year_to_date")["incurred_prior_years"].sum()
    assert space.one(ultimates) == pytest.approx(prior_years, abs=0.1)
    assert (
        "figures match" in reserving("refresh", "--direct", "--replay", 3, cwd=space.folder).stdout
    )
    assert_every_figure_prints(space.folder / "report.html")


def assert_every_figure_prints(report):
    from playwright.sync_api import sync_playwright
    from pypdf import PdfReader

    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=path).new_page()
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-drawn]")
        shown = Counter(page.locator("td.n, .tiles b").all_inner_texts())
        if page.locator("#filter").count():
            page.fill("#filter", "events")
            assert page.locator("#summary tbody tr:visible").count() == 1
        page.pdf(path=report.with_suffix(".pdf"), prefer_css_page_size=True)
    pages = [each.extract_text() for each in PdfReader(report.with_suffix(".pdf")).pages]
    numbers = re.compile(r"\d{1,3}(?:,\d{3})+(?:\.\d\d)?")
    printed = Counter(numbers.findall(" ".join(pages)))
    wanted = Counter(numbers.findall(" ".join(shown.elements())))
    assert len(wanted) > 200 and not wanted - printed
    assert all("signed by Chief actuary" in " ".join(each.split()) for each in pages[:-1])
    for words in (
        "Roll-forward, gross",
        "Inflation.",
        "99.5% confidence",
        "at 4%",
        "tie to the ledger",
    ):
        assert words in " ".join(pages[0].split())


def test_schedule_p_gives_a_companys_own_filing_and_reads_back(space, memory):
    space.load("bundled:schedule-p", company="1767", line="commercial_auto")
    filed = (
        bundled_table()
        .filter(pl.col("origin_year") >= 1998, company="1767", line="commercial_auto")
        .with_columns(year=pl.col("origin_year") + pl.col("age_months") // 12 - 1)
        .filter(pl.col("year") <= 2007)
    )
    booked = [
        {
            "valued": date(2007, 12, 31),
            "line": "commercial_auto",
            "origin": year,
            "ultimate": amount,
            "reason": "As filed.",
        }
        for year, amount in filed.filter(year=2007).select("origin_year", "booked").rows()
    ]
    space.run(date(2007, 12, 31), carried=booked, **QUICK)
    reserving("export", "statement", "out", cwd=space.folder)
    memory.load(space.folder / "out" / "schedule_p.xlsx")
    for measure in ("booked", "paid", "reported"):
        cells = filed.select("origin_year", "age_months", measure).rows()
        assert memory.cells(measure) == pytest.approx({(a, b): c for a, b, c in cells}, abs=1e-4)
    assert memory.rows("select line from core.segments") == [("commercial_auto",)]
    change = filed.filter(pl.col("origin_year") < 2006).group_by("year").agg(pl.sum("booked"))
    by_year = dict(change.rows())
    two_year = figure(space.folder / "out" / "schedule_p.xlsx", "commercial_auto", "Totals")
    assert two_year == pytest.approx(by_year[2007] - by_year[2005])


def test_the_development_table_of_ifrs_4s_fifth_example(space):
    estimates = [
        [680, 673, 692, 697, 702],
        [790, 785, 776, 771],
        [823, 840, 845],
        [920, 903],
        [968],
    ]
    paid, rows = [702, 689, 570, 350, 217], ["origin,age,paid,booked"]
    for at, own in enumerate(estimates):
        rows += [
            f"{2001 + at},{12 * age},{paid[at] * age / len(own)},{each}"
            for age, each in enumerate(own, 1)
        ]
    space.add("\n".join(rows), line="all")
    typed = [{"origin": 2001 + at, "ultimate": own[-1]} for at, own in enumerate(estimates)]
    space.run(selections=typed, **QUICK)
    ifrs = export_statements(space.database, space.folder / "out")[1]
    table = {row[0]: row[1:] for row in openpyxl.load_workbook(ifrs)["all"].values}
    for at, (own, unpaid) in enumerate(zip(estimates, [0, 82, 275, 553, 751], strict=True)):
        assert list(table[str(2001 + at)][at:7]) == [*own, paid[at], unpaid]
    assert table["Total of these years"][5:7] == (2528, 1661)
    for export, name, message in (
        (export_statements, "one.xlsx", "no folder"),
        (export_journal, "input.csv", "one of the project's inputs"),
        (write_report, "report.pdf", "print that to PDF"),
    ):
        with pytest.raises(ReservingError, match=message):
            export(space.database, space.folder / name)
