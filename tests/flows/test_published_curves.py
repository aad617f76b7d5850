"""Yield curves as EIOPA and the US Treasury lay them out. The rates are made up."""

from datetime import date

import numpy as np
import openpyxl
import pytest

from analytics.discounting import Curve
from flows import ReservingError
from flows.settings.model import Settings
from flows.steps.read_rates import read_rates
from tests.quarters import DECEMBER, QUICK
from warehouse.reading.curves import read_curves

# Only 2024 has anything to pay: 500, in the middle of 2025.
CELLS = "origin,age,paid\n2022,12,500\n2022,24,1000\n2022,36,1000\n2023,12,500\n2023,24,1000\n"
CELLS += "2024,12,500\n"
TERMS = '"1 Mo","1.5 Month","3 Mo","6 Mo","1 Yr","2 Yr","3 Yr","5 Yr","7 Yr","10 Yr","30 Yr"'
DAYS = {"01/28/2025": 9, "12/31/2024": 4, "12/30/2024": 9, "11/29/2024": 5, "03/28/2024": 6}
TREASURY = f"Date,{TERMS}\n" + "".join(
    f"{day},{y}," + f",{y}" * 9 + "\n" for day, y in DAYS.items()
)


def write_eiopa(folder):
    book = openpyxl.Workbook()
    book.active.append(["Risk-free curves", "as of 31 December 2024"])
    for title, added in (("RFR_spot_no_VA", 0), ("RFR_spot_with_VA", 0.01)):
        sheet = book.create_sheet(title)
        sheet.append([])
        sheet.append([None, "Main menu", "Euro", "Sweden"])
        sheet.append([None, None, *(f"{e}_31_12_2024_SWP_LLP_20_EXT_40" for e in ("EUR", "SE"))])
        parameters = {"Coupon_freq": 1, "LLP": 20, "UFR": 3.3, "alpha": 0.11, "VA": None}
        for name, value in parameters.items():
            sheet.append([None, name, value, value])
        for term in range(1, 151):
            sheet.append([None, term, 0.02 + added, 0.05 + added])
    book.save(folder / "eiopa.xlsx")


def test_each_line_takes_its_own_curve_and_a_replay_keeps_them_apart(space):
    write_eiopa(space.folder)
    space.write("treasury.csv", TREASURY)
    header, *rows = CELLS.splitlines()
    space.add("\n".join([f"line,{header}", *(f"{e},{row}" for e in "abcd" for row in rows)]))
    space.write(
        "reserving.toml",
        """
        discount = { curve = "eiopa.xlsx", sheet = "RFR_spot_no_VA" }
        selections = [
            { line = "a", discount = { column = "Euro" } },
            { line = "b", discount = { column = "Sweden" } },
            { line = "c", discount = { curve = "treasury.csv" } },
        ]
        """,
    )
    space.run(summary__methods=["mack"], **QUICK)
    assert space.rows(
        "select curve, discounted_reserve from mart.discounted_reserves_by_origin "
        "where origin_year = 2024 order by line"
    ) == [
        ("eiopa.xlsx, RFR_spot_no_VA, Euro", pytest.approx(500 / 1.02**0.5)),
        ("eiopa.xlsx, RFR_spot_no_VA, Sweden", pytest.approx(500 / 1.05**0.5)),
        ("treasury.csv at 2024-12-31 (par converted to spot)", pytest.approx(500 / 1.02)),
    ]
    assert any("discount.column" in each for each in space.findings("not_valued"))
    (space.folder / "eiopa.xlsx").unlink()
    space.refresh(replay=1, direct=True)
    assert space.one("select replay_matches from mart.runs where replay_of = 1")


@pytest.mark.parametrize(
    ("discount", "message"),
    [
        ({}, '"RFR_spot_no_VA", "RFR_spot_with_VA".*discount.sheet'),
        ({"sheet": "rfr_spot_with_va"}, '"Euro", "Sweden".*discount.column'),
        ({"sheet": "RFR_spot_no_VA", "column": "Swede"}, 'Did you mean "Sweden"'),
        ({"curve": None, "column": "Euro"}, "is part of no file"),
    ],
)
def test_an_unclear_choice_is_refused_with_the_choices(tmp_path, discount, message):
    write_eiopa(tmp_path)
    with pytest.raises(ReservingError, match=message):
        read_rates(tmp_path / "db", Settings(discount={"curve": "eiopa.xlsx"} | discount))


@pytest.mark.parametrize("text", [TREASURY, TREASURY.lower(), f",Yields{',' * 9},Long\n{TREASURY}"])
def test_the_treasurys_file_gives_the_last_business_day_of_each_whole_month(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    curves, is_par = read_curves(tmp_path, "t.csv")
    last = {day: rates[-1] for day, (_, rates) in curves.items()}
    assert is_par and last == {DECEMBER: 0.04, date(2024, 11, 30): 0.05, date(2024, 3, 31): 0.06}
    assert curves[DECEMBER][0] == pytest.approx((1 / 12, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 30))


@pytest.mark.parametrize(
    "text", ["date,1Y,2Y\n2024-12-31,3,4\n", "term,par yield\n1,0.03\n2,0.04\n"]
)
def test_another_file_that_may_hold_par_yields_is_asked_about(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(ReservingError, match=r"Set discount\.yields"):
        read_curves(tmp_path, "t.csv")
    for yields in ("spot", "par"):
        curves, is_par = read_curves(tmp_path, "t.csv", yields=yields)
        assert ([*curves.values()], is_par) == ([((1, 2), (0.03, 0.04))], yields == "par")


def test_par_bonds_reprice_to_100_and_a_flat_par_curve_is_its_own_annual_rate():
    terms, yields = (0.25, 0.5, 1, 2, 5, 10, 30), (0.054, 0.052, 0.048, 0.042, 0.038, 0.039, 0.04)
    curve = Curve.of_par_yields(terms, yields)
    for term, coupon in zip(terms[1:], yields[1:], strict=True):
        factors = curve.factors(np.arange(0.5, term + 0.1, 0.5))
        assert 100 * coupon / 2 * factors.sum() + 100 * factors[-1] == pytest.approx(100)
    assert np.allclose(Curve.of_par_yields(terms, (0.06,) * 7).rates, 1.03**2 - 1)
