"""Titles, totals and wording as exhibits and loss runs have them."""

from datetime import date

import pytest

from flows import ReservingError
from tests.warehouse.test_claims import EXPECTED, TRANSACTIONS, triangles
from tests.warehouse.test_reading import CELLS, LONG, WIDE, cells, workbook

OTHER = "year,12,24,36\n2020,200,300,350\n2021,220,340,\n2022,240,,\n"
RUN = "Claim No,Date of Loss,Paid\n"
YEAR_END = date(2021, 12, 31)


def long(header, row):
    return header + "\n" + "".join(row(y, a, x) + "\n" for (y, a), x in CELLS.items())


@pytest.mark.parametrize("title", ["Incremental extract", "Acme Mutual,Incremental extract"])
def test_a_title_just_above_a_header_is_no_part_of_it(read, title):
    reading = read(long(f"{title}\nline,origin,age,paid", lambda y, a, x: f"GL,{y},{a},{x}"))
    assert reading.cells.select("line", "incremental").unique().rows() == [("GL", True)]


def test_the_upper_half_of_a_header_still_qualifies_the_lower(read):
    header = "Accident,Development,Ceded,Net\nYear,Age,Paid,Incurred"
    reading = read(long(header, lambda y, a, x: f"{y},{a},1,{x}"))
    assert set(reading.cells["measure"]) == {"reported"}


@pytest.mark.parametrize(
    "content",
    [
        LONG.replace("2021,12", "2020 Total,,425\n2021,12"),
        LONG.replace("paid\n", "paid\n2019 & Prior,12,900\n"),
        LONG.replace("paid\n", "paid\n(1),(2),(3)\n"),
        long("line,origin,age,paid", lambda y, a, x: f"GL,{y},{a},{x}") + "GL Total,,,825\n",
        long("line,origin,age,paid", lambda y, a, x: f"GL,{y},{a},{x}") + "Total,12124,,825\n",
        long("origin,age,paid", lambda y, a, x: f"AY{y},{a},{x}") + "AY2022,Total,120\n",
        WIDE.replace("12,24,36", "Same year,1 year later,2 years later"),
        "Policy Number: 4471\n" + WIDE,
        "Paid\n" + WIDE + "\nIncurred but not reported\n" + OTHER,
        "Paid\n" + WIDE + "\nPaid losses on closed claims\n" + OTHER,
    ],
)
def test_only_the_paid_triangle_is_read(read, content):
    reading = read(content, "paid.csv")
    assert cells(reading, measure="paid") == CELLS and reading.cells.height == len(CELLS)


def test_a_total_is_no_loss_and_a_total_loss_is(space):
    space.add("Cause,Amount\nFire,5000\nTotal loss of barn,9000\nTotal,14000\n", kind="claims")
    assert space.rows("select reported from core.claims order by 1") == [(5000,), (9000,)]
    run = "Claim No,Date of Loss,Paid,Cause\nA,15-Mar-2021,5,Total loss\nB,16-Mar-2021,7,Dent\n"
    assert space.add(run, valuation=YEAR_END, line="auto").totals["paid"] == 12


@pytest.mark.parametrize(
    ("label", "measure"),
    [
        ("Incurred (excluding IBNR)", "reported"),
        ("Incurred (incl. IBNR)", "booked"),
        ("Incurred losses including IBNR", "booked"),
        ("Reported but not settled", "case"),
    ],
)
def test_a_phrase_names_its_measure_in_a_title_or_a_header(read, label, measure):
    assert cells(read(f"Paid\n{OTHER}\n{label}\n{WIDE}"), measure=measure) == CELLS
    table = long(f"origin,age,paid,{label}", lambda y, a, x: f"{y},{a},50,{x}")
    assert cells(read(table), measure=measure) == CELLS


def test_paid_in_a_period_is_an_increment(space):
    space.add("AY,Calendar Year,Paid in Year\n2020,2020,100\n2020,2021,150\n2021,2021,110\n")
    assert space.cells() == {(2020, 12): 100, (2020, 24): 250, (2021, 12): 110}


@pytest.mark.parametrize(
    ("content", "months"),
    [
        ("Incurred Month,Paid Month,Paid\n202307,202307,5\n202307,202308,7\n202308,202308,6\n", 1),
        ("AccQtr,DevQtr,Paid\n20233,1,5\n20233,2,7\n20234,1,6\n", 3),
    ],
)
def test_months_and_quarters_as_systems_code_them(read, content, months):
    july = 2023 * 12 + 6
    assert sorted(read(content).cells.select("start", "age_months", "value").rows()) == [
        (july, months, 5),
        (july, 2 * months, 7),
        (july + months, months, 6),
    ]


def test_a_first_age_with_a_strange_heading_does_not_drop_out(read):
    with pytest.raises(ReservingError, match='"Initial" is no age'):
        read(WIDE.replace("year,12", "year,Initial"), "paid.csv")


def test_fiscal_years_are_first_offered_their_titles_month(read):
    with pytest.raises(ReservingError, match="Give --fiscal-year-end 9 "):
        read("Paid as of 9/30/2022\n" + WIDE.replace("\n20", "\nFY20"))


def test_a_sheet_of_totals_does_not_block_the_lines(read, tmp_path):
    workbook(tmp_path / "paid.xlsx", Motor=WIDE, Fire=WIDE, Total=OTHER)
    reading = read(None, "paid.xlsx")
    assert set(reading.cells["line"]) == {"Motor", "Fire"} and cells(reading) == CELLS


@pytest.mark.parametrize(("second", "is_noted"), [("Fire_Incurred", True), ("Motor_OS", False)])
def test_sheets_that_may_be_two_lines_are_noted(read, tmp_path, second, is_noted):
    workbook(tmp_path / "book.xlsx", Motor_Paid=WIDE, **{second: OTHER})
    assert any("read as one line" in note for note in read(None, "book.xlsx").notes) == is_noted


@pytest.mark.parametrize(("made", "reversed_"), [(8, -3), (-8, 3)])
def test_a_recovery_may_be_reversed(space, made, reversed_):
    reversal = f"A,2020-03-01,2021-04-01,Recovery,{reversed_}\n"
    space.add(TRANSACTIONS.replace("Recovery,5", f"Recovery,{made}") + reversal)
    assert triangles(space) == EXPECTED


def test_a_reserve_for_recoveries_is_not_paid(space):
    text = TRANSACTIONS + "C,2021-05-05,2021-06-06,Salvage Reserve,4\n"
    with pytest.raises(ReservingError, match='Give --map "Salvage Reserve=skip"'):
        space.add(text)
    space.add(text, map={"Salvage Reserve": "skip"})
    assert triangles(space) == EXPECTED


def stored_paid(space):
    return space.rows(
        "select year(origin), age_months, value from core.cells where measure = 'paid' order by all"
    )


@pytest.mark.parametrize(
    "sheets",
    [
        {"Open": RUN + "A,2021-03-15,5", "Closed": RUN + "B,2021-04-15,7"},
        {"All": RUN + "A,2021-03-15,5\nB,2021-04-15,7", "Large": RUN + "B,2021-04-15,7"},
        {"Open": "Loss Date,Amount\n2021-03-15,5", "Closed": "Loss Date,Amount\n2021-04-15,7"},
    ],
)
def test_the_sheets_of_one_loss_run_give_each_cell_once(space, tmp_path, sheets):
    path = workbook(tmp_path / "run.xlsx", **sheets)
    (loaded,) = space.load(path, valuation=YEAR_END, kind="claims", measure="paid")
    assert (stored_paid(space), loaded.totals["paid"]) == ([(2021, 12, 12)], 12)


def test_transactions_on_a_sheet_for_each_year(space, tmp_path):
    header, *rows = TRANSACTIONS.splitlines()
    sheets = {
        year: "\n".join([header, *(row for row in rows if row.split(",")[2].startswith(year))])
        for year in ("2021", "2020")
    }
    with pytest.raises(ReservingError, match=r"listed already.*--sheet All"):
        space.load(workbook(tmp_path / "twice.xlsx", All=TRANSACTIONS, **sheets))
    space.load(workbook(tmp_path / "years.xlsx", **sheets))
    assert stored_paid(space) == [(2020, 12, 10), (2020, 24, 120), (2021, 12, 7)]


def test_loss_runs_are_dated_by_their_sheets_titles(space, tmp_path):
    first, second = f"{RUN}A,2020-03-15,5", f"{RUN}A,2020-03-15,9\nB,2021-04-15,7"
    with pytest.raises(ReservingError, match=r"listed already.*--sheet Old"):
        space.load(workbook(tmp_path / "bare.xlsx", Old=first, New=second), valuation=YEAR_END)
    path = workbook(
        tmp_path / "runs.xlsx",
        Old=f"Valued as of 12/31/2020\n{first}",
        New=f"Valued as of 12/31/2021\n{second}",
    )
    with pytest.raises(ReservingError, match="Give --valuation 2021-12-31"):
        space.load(path)
    space.load(path, valuation=YEAR_END)
    assert stored_paid(space) == [(2020, 12, 5), (2020, 24, 9), (2021, 12, 7)]
