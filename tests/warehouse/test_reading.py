"""Layouts and faults that real files have."""

from datetime import date

import openpyxl
import pytest

from flows import ReservingError
from tests.support import DATA
from warehouse.reading.opening import text

WIDE = "year,12,24,36\n2020,100,150,175\n2021,110,170,\n2022,120,,\n"
CELLS = {
    (2020, 12): 100,
    (2020, 24): 150,
    (2020, 36): 175,
    (2021, 12): 110,
    (2021, 24): 170,
    (2022, 12): 120,
}
LONG = "origin,age,paid\n" + "".join(
    f"{year},{age},{paid}\n" for (year, age), paid in CELLS.items()
)


def cells(reading, **wanted):
    rows = reading.cells.filter(**wanted) if wanted else reading.cells
    return {
        (start // 12, age): x
        for start, age, x in rows.select("start", "age_months", "value").rows()
    }


@pytest.mark.parametrize(
    "content",
    [
        "AY,1,2,3\n2020,100,150,175\n2021,110,170\n2022,120\n",
        "AY,Dev 0,Dev 1,Dev 2,Ultimate\n2020,100,150,175,180\n2021,110,170,,200\n2022,120,,,210\n",
        ",2020,2021,2022\n2020,100,150,175\n2021,0,110,170\n2022,-,-,120\n",
        "year,12,24,36\n2020,100,150,175\n2021,110,170,0\n2022,120,0,0\n",
        "year,12,24,36\n2020,100,150,175\n2021,110,170,-\n2022,120,-,-\n",
        '"","12","24","36"\n"2020",100,150,175\n"2021",110,170,NA\n"2022",120,NA,NA\n',
        "year   12  24  36\n2020  100 150 175\n2021  110 170\n2022  120\n",
        "36,24,12,accident_year\n175,150,100,2020\n,170,110,2021\n,,120,2022\n",
        "Acme Mutual\nin thousands\n\n" + WIDE + "Total,330,320,175\nSelected LDF,1.52,1.17,1.00\n",
        WIDE + "\nAge-to-age factors\nyear,12-24,24-36\n2020,1.5,1.167\n2021,1.545,\n",
        WIDE + "\nLink ratios\nyear,12,24\n2020,1.50,1.17\n2021,1.55,\n",
        "sep=;\n" + WIDE.replace(",", ";").replace("\n", "\r"),
        LONG + "\n,,\nTotal,,825\nSource: ledger,,\n",
        LONG + LONG,
        "id,origin,date,paid\n"
        + "".join(f"7,{y},{y + a // 12 - 1}-12-31,{x}\n" for (y, a), x in CELLS.items()),
        LONG.replace("2021,24", "2021.0,2.4E+01"),
        "origin,calendar year,paid\n"
        + "".join(f"{y},{y + a // 12 - 1},{x}\n" for (y, a), x in CELLS.items()),
        "ay,dev,measure,value\n"
        + "".join(f"{y},{a},Paid Losses,{x}\n" for (y, a), x in CELLS.items()),
    ],
)
def test_the_same_triangle_however_it_is_laid_out(read, content):
    assert cells(read(content, measure="paid")) == CELLS


def test_zeros_on_the_newest_diagonal_stay(read):
    content = "year,12,24,36\n2020,5,5,0\n2021,0,0,\n2022,0,,\n"
    assert cells(read(content, measure="paid", incremental=False)) == dict.fromkeys(CELLS, 0) | {
        (2020, 12): 5,
        (2020, 24): 5,
    }


def test_stacked_blocks_take_their_measures_from_their_titles(read):
    premium = (
        "\nyear,earned premium,12,24,36\n2020,900,200,210,215\n2021,950,220,230,\n2022,990,240,,\n"
    )
    reading = read(f"Line: Auto\nPaid losses\n{WIDE}\nLine: Auto\nCase incurred{premium}")
    assert cells(reading, measure="paid", line="Auto") == CELLS
    assert cells(reading, measure="reported")[2022, 12] == 240
    assert cells(reading, measure="premium") == {(2020, 0): 900, (2021, 0): 950, (2022, 0): 990}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in sheets.items():
        sheet = book.create_sheet(name.replace("_", " "))
        for line in content.splitlines():
            sheet.append(
                [int(cell) if cell.isdigit() else cell or None for cell in line.split(",")]
            )
    book.save(path)
    return path


def test_sheets_name_measures_and_lines(read, tmp_path):
    workbook(
        tmp_path / "book.xlsx",
        Notes="Prepared in March",
        Auto_paid=WIDE,
        Auto_incurred=WIDE,
        Home_paid=WIDE,
    )
    found = read(None, "book.xlsx").cells.select("line", "measure").unique().rows()
    assert set(found) == {("Auto", "paid"), ("Auto", "reported"), ("Home", "paid")}
    assert cells(read(None, "book.xlsx", sheet="home PAID")) == CELLS


@pytest.mark.parametrize("cell", ["#DIV/0!", "=B2*2"])
def test_a_spreadsheet_error_or_uncalculated_formula_is_no_blank(read, tmp_path, cell):
    workbook(tmp_path / "book.xlsx", Paid=WIDE.replace("170", cell))
    with pytest.raises(ReservingError, match=r'book.xlsx, sheet "Paid", row 3: .* is not a number'):
        read(None, "book.xlsx")


def statement_part(title, *rows):
    years = "Years in Which Losses Were Incurred,2020,2021,2022,One Year,Two Year"
    return "\n".join(
        [
            f"SCHEDULE P - {title}",
            ",1,2,3,11,12",
            years,
            "1. Prior,0,40,70,30,70",
            *rows,
            "12. Totals,,,,9,9",
            "",
        ]
    )


def test_the_annual_statements_schedule_p(memory):
    def rows(base):
        return (
            f"2. 2020,{base},{base + 1},{base + 2},1,2",
            f"3. 2021,XXX,{base + 3},{base + 4},1,XXX",
            f"4. 2022,XXX,XXX,{base + 5},XXX,XXX",
        )

    path = workbook(
        memory.folder / "statement.xlsx",
        Page_35=(
            "SCHEDULE P - PART 1D\n,Premiums Earned,,,Loss Payments\n,Direct and "
            "Assumed,Ceded,Net,Direct\n1. Prior,XXX,XXX,XXX,5\n2. 2020,1000,100,900,5\n3. "
            "2021,1050,100,950,5\n4. 2022,1090,100,990,5\n5. Totals,XXX,XXX,XXX,20"
        ),
        Page_57=statement_part("PART 2D - WORKERS' COMPENSATION", *rows(500)),
        Page_62=statement_part("PART 3D - WORKERS' COMPENSATION", *rows(100)),
        Page_67=statement_part("PART 4D - WORKERS' COMPENSATION", *rows(200)),
        Page_75="\n".join(
            statement_part(f"PART 5D - SECTION {at}", *rows(base))
            for at, base in ((1, 3), (2, 10), (3, 60))
        ),
    )
    memory.load(path)
    assert memory.rows("select line, is_schedule_p from core.segments") == [
        ("workers_compensation", True)
    ]
    latest = {
        m: memory.cells(m)[2021, 24]
        for m in ("booked", "paid", "reported", "reported_count", "closed_count")
    }
    assert latest == {
        "booked": 504,
        "paid": 104,
        "reported": 300,
        "reported_count": 64,
        "closed_count": 50,
    }
    assert len(memory.cells()) == 6
    assert memory.cells("premium")[2021, 0] == 950


def test_mid_year_valuations(read):
    content = "accident year,2020-06-30,2021-06-30\n2020,10,40\n2021,,12\n"
    assert cells(read(content, measure="paid")) == {(2020, 6): 10, (2020, 18): 40, (2021, 6): 12}


@pytest.mark.parametrize(
    ("labels", "options"),
    [
        (("FY2021", "FY2022"), {}),
        (("2020/21", "2021/22"), {}),
        ((2021, 2022), {"fiscal_year_end": 3}),
    ],
)
def test_fiscal_years(read, labels, options):
    content = "year,31 Mar 2021,31 Mar 2022\n{},10,40\n{},,12\n".format(*labels)
    found = read(content, measure="paid", **options).cells.select("start", "age_months").rows()
    assert found == [(2020 * 12 + 3, 12), (2020 * 12 + 3, 24), (2021 * 12 + 3, 12)]


def test_quarterly_lags_of_annual_origins_are_seen_from_the_staircase(read):
    rows = [
        f"{2020 + place},{lag},{lag}\n" for place in range(3) for lag in range(1, 13 - 4 * place)
    ]
    assert cells(read("origin,lag,paid\n" + "".join(rows)))[2020, 36] == 12


def test_columns_can_be_named(read):
    content = LONG.replace("origin,age,paid", "Jahr,Alter,Zahlung")
    assert (
        cells(read(content, columns={"origin": "jahr", "age": "Alter", "paid": "Zahlung"})) == CELLS
    )


def test_western_text_is_read_and_other_code_pages_are_asked_for(read):
    content = "company,origin,age,paid\n{},2020,12,5\n"
    assert read(content.format("Société").encode("cp1252")).cells["company"][0] == "Société"
    russian = content.format("Согласие").encode("cp1251")
    with pytest.raises(ReservingError, match=r"line 2.*--encoding"):
        read(russian)
    assert read(russian, encoding="cp1251").cells["company"][0] == "Согласие"


def test_a_large_file_reads_as_a_small_one_does(read, monkeypatch):
    monkeypatch.setattr(text, "LARGE", 10)
    assert cells(read("\ufeff" + LONG)) == CELLS
    with pytest.raises(ReservingError, match=r'line 4: "oops"'):
        read(LONG.replace("175", "oops"))
    with pytest.raises(ReservingError, match=r"line 7: .*cut short"):
        read(LONG[:-6])


@pytest.mark.parametrize(
    ("content", "message", "options"),
    [
        (WIDE, "--measure", {"measure": "paid"}),
        ("origin;age;paid\n2020;12;1.234\n", "line 2.*--decimal", {"decimal": "comma"}),
        (
            "origin,valuation,paid\n2020,03/04/2021,5\n",
            "line 2.*--date-order",
            {"date_order": "dmy"},
        ),
        (
            "paid,12,24,36\n2020,100,50,20\n2021,110,40,\n2022,120,,\n",
            "look incremental.*--incremental",
            {"incremental": True},
        ),
        ("origin,lag,paid\n2019,4,9\n2020,3,8\n", "--ages", {"ages": "lag1"}),
        ("origin,paid\n2019,9\n2020,8\n", "--valuation", {"valuation": date(2020, 12, 31)}),
        ("origin,age,paid\n2020-04-01,3,9\n", "--grain", {"grain": "quarter"}),
        (
            "origin,age,net paid,gross paid\n2020,12,1,2\n",
            '--column "paid=net paid"',
            {"columns": {"paid": "net paid"}},
        ),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(read, content, message, options):
    with pytest.raises(ReservingError, match=message):
        read(content)
    assert read(content, **options).cells.height


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            WIDE.replace("170", "n/a"),
            'input.csv, line 3: "n/a" in column "24" is not a number. Leave the cell empty',
        ),
        (LONG.replace("170", "inf"), "line 6"),
        (WIDE.replace("year,12", "year,l2"), "line 2: column 2 has amounts"),
        (WIDE.replace("175", "1,175"), "line 2: column 5 has amounts"),
        (LONG.replace("170", "1e30"), "line 6.*limit"),
        (
            LONG + "2020,24,151\n",
            "line 8: paid for origin 2020 at 24 months is 151 here and 150 at input.csv, line 3",
        ),
        (
            "origin,valuation,paid\n2020,2020-12-31,4\n2021,2020-12-31,5\n",
            "line 3.*before the start of origin 2021",
        ),
        (LONG[:-6], "line 7.*cut short"),
        (LONG[:-6] + "\n", "line 7.*cut short"),
        (LONG.replace("2022,12,120\n", '2022,12,"12'), "line 7.*never closed"),
        (LONG.replace("170", "1,170"), "line 6.*more fields"),
        (LONG.replace("2021,24", "20x1,24"), 'line 6: "20x1".*not an origin'),
        (LONG.replace("2021,24", ",24"), "line 6: the empty cell.*not an origin"),
        (WIDE.replace("2022", "20222x"), "line 4.*not an origin"),
        (WIDE.replace("2021", "next"), "line 3.*not an origin"),
        (LONG.replace("2021,24", "2021,"), "line 6.*not an age"),
        (LONG.replace("2021,24", "2021,-24"), "line 6.*not an age"),
        (LONG.replace("2021,24", "2021Q1,24"), "line 6.*same kind of period"),
        ("origin,valuation,paid\n1901,2150,4\n", "line 2.*limit"),
        ("origin,age,paid\n", "no rows"),
        ("", "empty"),
        ("Dear all,\nsee attached.\n", "no triangle was found"),
        ("x," * 6000, "limit"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"PAR1 and no more", "damaged"),
    ],
)
def test_bad_input_names_the_place_and_the_cure(read, content, message):
    with pytest.raises(ReservingError, match=message):
        read(content, measure="paid")


def test_haynes_table_has_all_its_measures(read):
    reading = read((DATA / "medmal.csv").read_text())
    assert set(reading.cells["measure"]) == {
        "paid",
        "reported",
        "reported_count",
        "closed_count",
        "exposure",
    }
