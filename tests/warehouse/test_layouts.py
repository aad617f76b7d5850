"""Layouts that read unaided, the options that give the user the last word, and the doubts."""

from datetime import date

import pytest

from flows import ReservingError
from tests.warehouse.test_reading import CELLS, LONG, WIDE, cells, workbook
from warehouse.reading.judging.effects import idle_options
from warehouse.reading.options import LoadOptions

TWICE = {cell: 2 * x for cell, x in CELLS.items()}
ROWS = "2020,100,150,175\n2021,110,170,\n2022,120,,\n"
BOTH = "2020,100,200,150,300,175,350\n2021,110,220,170,340,,\n2022,120,240,,,,\n"


@pytest.mark.parametrize(
    "content",
    [
        ",Paid,,,,Incurred,,\nAY,12,24,36,,12,24,36\n2020,100,150,175,,200,300,350\n2021,110,170,,,220,340,\n2022,120,,,,240,,\n",
        "Paid,,,,,,,,\nAY,12,24,36,,Reported,,,\n2020,100,150,175,,AY,12,24,36\n2021,110,170,,,2020,200,300,350\n2022,120,,,,2021,220,340,\n,,,,,2022,240,,\n",
        "AY,12,,24,,36,\n,Paid,Incurred,Paid,Incurred,Paid,Incurred\n" + BOTH,
        ",Paid,Incurred,Paid,Incurred,Paid,Incurred\nAY,12,12,24,24,36,36\n" + BOTH,
        "AY,Paid 12,Reported 12,Paid 24,Reported 24,Paid 36,Reported 36\n" + BOTH,
        (
            "Accident year,2020,2021,2022\nClaims paid,,,\nAt end of year,100,110,120\n"
            "1 year later,150,170,\n2 years later,175,,\n\nClaims reported,,,\n"
            "At end of year,200,220,240\n1 year later,300,340,\n2 years later,350,,\n"
        ),
    ],
)
def test_two_measures_however_they_share_a_sheet(read, content):
    reading = read(content)
    assert (cells(reading, measure="paid"), cells(reading, measure="reported")) == (CELLS, TWICE)


@pytest.mark.parametrize(
    "content",
    [
        "Paid\nPART 2 - Data triangle\n" + WIDE,
        "Paid,N,N+1,N+2\n" + ROWS,
        "Paid,1st year,2nd year,3rd year\n" + ROWS,
        "Paid,1-12,13-24,25-36\n" + ROWS,
        "Paid\n"
        + WIDE
        + "\nProjected\nyear,12,24,36\n2020,100,150,175\n2021,110,170,198\n2022,120,183,213\n",
        "Paid\n" + WIDE + "\nResiduals\nyear,12,24,36\n2020,0.4,#DIV/0!,1\n2021,-2,0.3,\n",
        "Paid\n" + WIDE + "\nyear,12,24,36\n2020,7,8,9\n2021,7,8,\n2022,9,,\n",
        "Paid,12,24,36,,Note\n2020,100,150,175,,see 3\n2021,110,170,,,\n2022,120,,,,12\n",
        '"12" "24" "36"\n"2020" 100 150 175\n"2021" 110 170 NA\n"2022" 120 NA NA\n',
        (
            "Paid loss ratio\nyear,premium,12,24,36\n2020,500,20%,30%,35%\n2021,1000,11%,17%,\n"
            "2022,400,30%,,\n"
        ),
        (
            "Paid loss ratio\nyear,premium,12,24,36\n2020,500,20,30,35\n2021,1000,11,17,\n"
            "2022,400,30,,\n"
        ),
        "origin,age,premium,paid loss ratio\n"
        + "".join(f"{y},{a},1000,{x / 1000}\n" for (y, a), x in CELLS.items()),
        "origin,development,lag,paid\n"
        + "".join(f"{y},{y + a // 12 - 1},{a // 12},{x}\n" for (y, a), x in CELLS.items()),
        "ay,dev,measure,value\n"
        + "".join(f"{y},{a},Paid,{x}\n{y},{a},IBNR,tbd\n" for (y, a), x in CELLS.items()),
    ],
)
def test_what_is_not_needed_is_passed_over(read, content):
    assert cells(read(content, "paid.csv"), measure="paid") == CELLS


def test_policy_periods_are_known_by_their_first_days(read):
    content = "Paid,12,24\n7/1/21-22,10,15\n7/1/22-23,12,\n"
    assert read(content).cells["start"].unique().sort().to_list() == [2021 * 12 + 6, 2022 * 12 + 6]


def test_a_table_of_premium_and_a_summary_sheet_do_not_hide_the_triangle(read, tmp_path):
    premium = "Year,Earned premium\n2020,900\n2021,950\n2022,990\n"
    summary = "Year,Paid,Ultimate\n2020,175,180\n2021,170,200\n2022,120,210\n"
    workbook(tmp_path / "book.xlsx", Summary=summary, Paid=f"{WIDE}\n{premium}")
    reading = read(None, "book.xlsx")
    assert cells(reading, measure="paid") == CELLS
    assert cells(reading, measure="premium") == {(2020, 0): 900, (2021, 0): 950, (2022, 0): 990}


CLUTTER = (
    "Memo,,,,,\nx,1,2,3,4,5\n,,,,,\n9,AY,12,24,36,9\n9,2020,100,150,175,9\n9,2021,110,170,,9\n"
    "9,2022,120,,,9\n9,9,9,9,9,9\n"
)
FROM_2020 = {"first_origin": 2020}


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (CLUTTER, {"range": "B4:E7"}),
        (CLUTTER, {"range": "$b$5:$e$7"}),
        (CLUTTER, {"range": "C4:E7", **FROM_2020}),
        (CLUTTER, {"range": "C5:E7", **FROM_2020}),
        ("100,110,120\n150,170,\n175,,\n", {"transposed": True, **FROM_2020}),
        ("120,,\n110,170,\n100,150,175\n", FROM_2020),
        ("AY,1,2,3\n99,100,150,175\n00,110,170,\n01,120,,\n", FROM_2020),
        ("AY,1,2,3\n1,100,150,175\n2,,110,170\n3,,,120\n", FROM_2020),
        ("dev,1,2,3\n1,100,110,120\n2,150,170,\n3,175,,\n", {"transposed": True, **FROM_2020}),
        (
            "origin,age,paid\n"
            + "".join(f"AY {y - 2019},{a},{x}\n" for (y, a), x in CELLS.items()),
            FROM_2020,
        ),
        (WIDE.replace("36\n", "36,48\n").replace("175", "175,x"), {"ignore": ["48"]}),
        (WIDE.replace("36\n", "36,48\n").replace("175", "175,x"), {"ignore": ["E"]}),
        (
            "origin,age,x,x\n" + "".join(f"{y},{a},0,{x}\n" for (y, a), x in CELLS.items()),
            {"columns": {"paid": "4"}},
        ),
        (
            WIDE.replace("170,", "170,199").replace("120,,", "120,180,210"),
            {"valuation": date(2022, 12, 31)},
        ),
    ],
)
def test_any_rectangle_of_numbers_can_be_loaded(read, content, options):
    reading = read(content, measure="paid", **options)
    assert cells(reading) == CELLS
    assert idle_options(LoadOptions(**options), reading.used) == []


def test_a_range_keeps_the_title_above_it_and_may_name_its_sheet(read, tmp_path):
    workbook(tmp_path / "paid.xlsx", Cover="x", Data=f"Incurred\n{WIDE}")
    assert cells(read(None, "paid.xlsx", range="Data!A2:D5"), measure="reported") == CELLS


def test_numbered_quarters(read):
    found = read("10,20,35\n4,5,\n6,,\n", measure="paid", first_origin="2023Q2")
    assert found.cells.select("start", "age_months").rows()[:4] == [
        (2023 * 12 + month, age) for month, age in ((3, 3), (3, 6), (3, 9), (6, 3))
    ]


def test_a_valuation_says_how_many_cells_it_left_out(read):
    reading = read(WIDE, measure="paid", valuation=date(2021, 12, 31))
    assert cells(reading) == {(2020, 12): 100, (2020, 24): 150, (2021, 12): 110}
    assert "3 cells after 2021-12-31 were left out." in reading.notes


@pytest.mark.parametrize(
    ("partial", "ages"), [("latest", [12, 24, 30, 12, 18, 6]), ("all", [6, 18, 30, 6, 18, 6])]
)
def test_a_diagonal_inside_the_year(read, partial, ages):
    content = f"Paid as of June 30 2022\n{WIDE}"
    with pytest.raises(ReservingError, match=f"--valuation 2022-06-30 --partial {partial}"):
        read(content)
    reading = read(content, valuation=date(2022, 6, 30), partial=partial)
    assert reading.cells["age_months"].to_list() == ages


NEXT = date.today().year + 1


@pytest.mark.parametrize(
    ("content", "message", "options"),
    [
        (
            f"Paid,12,24\n{NEXT - 2},5,8\n{NEXT - 1},6,9\n{NEXT},7,\n",
            "after today",
            {"valuation": date(NEXT, 12, 31)},
        ),
        (
            "Paid,12,24,36\n2020,0.1,0.4,0.5\n2021,0.1,0.5,\n2022,0.2,,\n",
            "look like ratios",
            {"values": "amounts"},
        ),
        (
            "Paid,premium,12,24\n2020,90000,20,45\n2021,95000,22,\n",
            "--values ratios",
            {"values": "ratios"},
        ),
        ("Paid loss ratio,12,24\n2020,20%,45%\n2021,22%,\n", "no premium", {"values": "amounts"}),
        ("Paid factors,12,24\n2020,1.5,1.1\n2021,1.6,\n", "holds factors", {"values": "amounts"}),
        (
            "origin,age,paid,reported\n2020,12,9000,4\n2020,24,15000,5\n2021,12,8000,5\n",
            "looks like a count.*--column reported_count=reported",
            {"columns": {"reported_count": "reported"}},
        ),
        (
            "origin,age,paid,number\n2020,12,9000,5001\n2020,24,15000,5002\n2021,12,8000,5003\n",
            "may name claims.*--ignore number",
            {"ignore": ["number"]},
        ),
    ],
)
def test_the_implausible_is_asked_about(read, content, message, options):
    with pytest.raises(ReservingError, match=message):
        read(content)
    assert read(content, **options).cells.height


@pytest.mark.parametrize(
    "options",
    [
        {"first_origin": 2020},
        {"ignore": ["IBNR"]},
        {"map": {"I": "closed"}},
        {"columns": {"claim_id": "nowhere"}},
        {"fits_only": True},
        {"case_reserves": "balance"},
        {"missing_as_zero": True},
        {"grain": "quarter"},
        {"add_rows": True},
        {"overlap": "add"},
        {"valuation": date(2024, 12, 31)},
    ],
)
def test_an_option_with_no_effect_leads_the_output_as_a_warning(memory, options):
    first = memory.add(LONG, **options).description[0]
    assert first.startswith("warning: --") and "has no effect" in first
    assert memory.cells() == CELLS


def test_an_option_need_bear_on_only_one_of_a_commands_files(memory):
    numbered = memory.write("reported.csv", "AY,12,24\n1,300,400\n2,350,\n")
    memory.load(memory.write("paid.csv", WIDE), numbered, first_origin=2021)
    assert (memory.cells(), memory.cells("reported")[2022, 12]) == (CELLS, 350)


def test_a_wide_line_is_refused_before_the_rest_is_padded_to_it(read):
    with pytest.raises(ReservingError, match=r"line 50001: 4,001 columns is past the limit"):
        read("1,2\n" * 50_000 + "1," * 4_000 + "\n")
