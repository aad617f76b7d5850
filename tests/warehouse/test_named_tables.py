"""Curves, exchange rates, indices, patterns and ledgers share the reader's way with a table."""

from datetime import date

import openpyxl
import pytest

from warehouse.errors import ReservingError
from warehouse.reading.curves import read_curves
from warehouse.reading.exchange_rates import read_exchange_rates
from warehouse.reading.patterns import read_patterns
from warehouse.reading.price_index import read_price_index

DECEMBER = date(2024, 12, 31)


@pytest.mark.parametrize(
    ("reader", "text", "expected"),
    [
        (
            read_curves,
            "Term;Spot\n(years);rate (%)\n6M;0\n2;3,5\n",
            ({None: ((0.5, 2), (0, 0.035))}, False),
        ),
        (
            read_exchange_rates,
            "Period;Rates;\nDate;EUR;JPY\n31.12.2024;1,04;\n30.12.2024;9;N/A\n",
            {"EUR": {DECEMBER: 1.04}},
        ),
        (
            read_price_index,
            "Calendar;Price\nyear;index\n2023;100\n2024;103,5\n",
            [(24_276, 12, 100), (24_288, 12, 103.5)],
        ),
        (read_patterns, "Age;Paid\n(months);factor\n12;2,0\n24;1\n", {"paid": {12: 2, 24: 1}}),
    ],
)
def test_titles_two_row_headers_and_footnotes_are_passed_over(tmp_path, reader, text, expected):
    (tmp_path / "a.csv").write_text(f"Für 2024\n\n{text}\nSource: ours\n", encoding="utf-16")
    assert reader(tmp_path, "a.csv") == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"date,EUR\n01/02/2024,1.1\n", "Write dates as"),
        ("курс валют\ndate,EUR\n".encode("cp1251"), "Save the file as UTF-8"),
        (b"date,EUR\n2024-12-31,1,1\n", "more fields than"),
        (b"date,currency,bid rate,ask rate\n2024-12-31,EUR,1,2\n", "could each be the rate"),
    ],
)
def test_a_setting_is_never_advised_to_give_a_flag(tmp_path, content, message):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(ReservingError, match=message) as refusal:
        read_exchange_rates(tmp_path, "a.csv")
    assert "--" not in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        "Line,Account,Debit,Credit\nMotor,Losses paid,900,100\n,Salvage,20,120\n"
        ",Case reserve,50,550\nTotal,,970,770\n",
        "Line,Account,Amount,Dr/Cr\nMotor,Losses paid,100,Cr\nMotor,Losses paid,800,\n"
        "Motor,Case reserve,500,Cr\n",
        "Line,Paid Dr,Paid Cr,Case\nMotor,800,100,500\n",
        "Line,Account,Debit,Credit,Balance\nMotor,Paid,9,1,700\nMotor,Case reserve,1,9,-500\n",
        ",Paid,,Case,\nLine,Gross,Net,Gross,Net\nMotor,700,1,500,1\n",
        "Line,Account,Amount\nMotor,,\n,Paid,700\n,Outstanding,500\nUnaudited\n",
        "Line,Credit paid,,Case\nMotor,700,9,500\n",
        "Line,Year,Paid,Case\nMotor,,0,0\nMotor,,700,500\n",
    ],
)
def test_a_ledgers_debits_credits_and_sections_are_read(read, text):
    ledger = read(text, kind="ledger", valuation=DECEMBER).ledger
    assert sorted(ledger.select("line", "measure", "value").rows()) == [
        ("Motor", "case", 500),
        ("Motor", "paid", 700),
    ]


def test_a_curve_is_on_the_first_sheet_that_has_one_and_may_have_remarks(tmp_path):
    book = openpyxl.Workbook()
    for sheet, rate in ((book.active, 0.03), (book.create_sheet("Last year"), 0.02)):
        for row in (["term", "rate"], [1, rate], [2, rate]):
            sheet.append(row)
    book.save(tmp_path / "curve.xlsx")
    (tmp_path / "curve.csv").write_text("term,rate\n1,0.03,as quoted\n2,0.03\n")
    for name in ("curve.xlsx", "curve.csv"):
        assert read_curves(tmp_path, name)[0] == {None: ((1, 2), (0.03, 0.03))}
