"""The tie to the ledger, and a close that runs from one settings file."""

import tomllib

import polars as pl
import pytest
from typer.testing import CliRunner

from flows import ReservingError
from flows.cli import app
from tests.insurer import Insurer
from tests.quarters import DECEMBER, JUNE, MARCH

INSURER = Insurer(claims_a_year=30)
CELLS = """line,origin,valuation_date,paid,reported
Home Owners,2023,2023-12-31,1000,5000
Home Owners,2023,2024-12-31,4000,6000
Home Owners,2024,2024-12-31,2000,3000
motor,2024,2024-12-31,7000,7500
"""
TIES = "select line, measure, ledger, loaded, passed from mart.reconciliations order by all"


def say(space, *arguments):
    done = CliRunner().invoke(app, ["--project", str(space.folder), *map(str, arguments)])
    if done.exception:
        raise done.exception
    return done.stdout


@pytest.mark.parametrize(
    "text",
    [
        "valuation_date,line,paid,case\n2024-12-31,home_owners,6000,3000\n2024-12-31,Motor,7000,500\n",
        "Claims ledger as at 31 December 2024\nIn thousands\n\nClass,Paid ITD,Case reserves,IBNR\n"
        "Home owners,6,3,9\nMotor,7,0.5,9\nTotal,13,3.5,18\n",
        'Period;Entity;LOB;Account;Balance\n2024Q4;A;Home Owners;Losses paid;"5.000,00"\n'
        "2024Q4;B;Home Owners;ALAE paid;1.500,00\n2024Q4;B;Home Owners;Salvage received;500,00\n"
        "2024Q4;A;Home Owners;Case reserve;(3.000,00)\n2024Q4;A;Motor;Losses paid;7.000,00\n"
        "2024Q4;A;Motor;Case reserve;(500,00)\n2024Q4;A;Motor;IBNR reserve;(900,00)\n",
        "Quarter ended 31 December 2024\n\nLine,Gross paid,Net paid,Gross O/S,Net O/S\n"
        "Home owners,6000,1,3000,1\nMotor,7000,1,500,1\n",
        "Line,Item,30/09/2024,31/12/2024\nHome Owners,Paid to date,1,6000\n,Outstanding,1,3000\n"
        "Motor,Paid to date,1,7000\n,Outstanding,1,500\n",
    ],
)
def test_a_ledger_is_read_as_finance_would_send_it_before_or_after_the_claims(memory, text):
    memory.add(text, "ledger.csv", kind="ledger")
    memory.add(CELLS)
    memory.run()
    assert memory.rows(TIES) == [
        ("Home Owners", "case", 3000, 3000, True),
        ("Home Owners", "paid", 6000, 6000, True),
        ("motor", "case", 500, 500, True),
        ("motor", "paid", 7000, 7000, True),
    ]


def test_a_ledger_of_the_years_payments_or_of_the_whole_company_ties_too(memory):
    memory.add(CELLS)
    memory.add("date,paid YTD,case\n2024-12-31,12000,3500\n", "ledger.csv", kind="ledger")
    memory.run()
    assert memory.rows(TIES) == [
        (None, "case", 3500, 3500, True),
        (None, "paid_in_year", 12000, 12000, True),
    ]


def test_the_ledgers_year_is_the_financial_year(memory):
    memory.add(
        "origin,valuation_date,paid\n2023-04-01,2024-03-31,100\n2023-04-01,2024-12-31,160\n"
        "2023-04-01,2025-03-31,170\n2024-04-01,2024-12-31,80\n2024-04-01,2025-03-31,120\n"
    )
    memory.add("date,paid YTD\n2025-03-31,190\n", "ledger.csv", kind="ledger")
    memory.run()
    assert [row[1:] for row in memory.rows(TIES)] == [("paid_in_year", 190, 190, True)]


def test_a_line_that_either_side_lacks_is_a_break_and_a_corrected_ledger_replaces_the_first(memory):
    memory.add(CELLS)
    memory.add(
        "date,line,paid\n2024-12-31,motor,7040\n2024-12-31,marine,9\n", "a.csv", kind="ledger"
    )
    memory.run()
    assert memory.rows(TIES) == [
        ("Home Owners", "paid", None, 6000, False),
        ("marine", "paid", 9, None, False),
        ("motor", "paid", 7040, 7000, False),
    ]
    for settings in ({"ledger__tolerance": 40}, {"ledger__relative_tolerance": 0.01}):
        memory.run(**settings)
        assert memory.rows(TIES)[-1][-1]
    memory.add("date,line,paid\n2024-12-31,motor,7000\n", "b.csv", kind="ledger")
    memory.run()
    assert memory.rows(TIES)[-1] == ("motor", "paid", 7000, 7000, True)
    memory.run(DECEMBER.replace(year=2023))
    assert not memory.rows(TIES) and "2023-12-31" in memory.findings("ledger_not_arrived")[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("line,paid\nmotor,7\n", "--valuation"),
        ("date,line,premium\n2024-12-31,motor,7\n", "--column paid=HEADER"),
        (
            "date,line,paid\n2024-12-31,motor,7\n2024-12-31,home,tbc\n",
            'line 3: "tbc" in column "paid" is not a number',
        ),
    ],
)
def test_a_ledger_that_cannot_be_read_is_refused_with_its_cure(memory, text, message):
    with pytest.raises(ReservingError, match=message):
        memory.add(text, kind="ledger")


@pytest.mark.slow
def test_each_quarter_is_only_a_refresh_once_its_loads_are_saved_and_a_break_stops_the_signature(
    space,
):
    space.write(
        "reserving.toml",
        "# Ours.\nsimulation.draws = 200\n[currency]\nreporting = 'GBP'\nrates = "
        "'data/rates.csv'\n",
    )
    space.write(
        "data/rates.csv",
        "date,currency,rate\n" + "".join(f"{d},EUR,0.85\n" for d in (DECEMBER, MARCH, JUNE)),
    )
    for name, text, options in (
        ("ledger_Dec2024.csv", INSURER.ledger(DECEMBER).write_csv(), ["--kind", "ledger"]),
        ("claims 2024Q4.csv", INSURER.extract(DECEMBER), ["--keep", "Event"]),
        ("premium_20241231.csv", INSURER.premium(DECEMBER), ["--keep", "Region"]),
    ):
        for _ in range(2):
            say(space, "load", space.write(f"data/{name}", text), *options, "--save")
    text = (space.folder / "reserving.toml").read_text()
    assert text.startswith("# Ours.") and tomllib.loads(text)["sources"] == [
        {"path": "data/ledger_*.csv", "kind": "ledger"},
        {"path": "data/claims *.csv", "keep": ["Event"]},
        {"path": "data/premium_*.csv", "keep": ["Region"]},
    ]
    say(space, "refresh", "--direct")
    say(space, "runs", "--sign", 1, "--by", "Chief actuary")
    for since, day, name, slip in ((DECEMBER, MARCH, "2025Q1", 0), (MARCH, JUNE, "2025Q2", 25)):
        space.write(f"data/claims {name}.csv", INSURER.extract(day, since))
        space.write(f"data/premium_{day:%Y%m%d}.csv", INSURER.premium(day))
        ledger = INSURER.ledger(day).with_columns(
            pl.col("paid") + slip * (pl.col("Line") == "home")
        )
        space.write(f"data/ledger_{day:%b%Y}.csv", ledger.write_csv())
        printed = say(space, "refresh", "--direct")
        ties = space.rows(
            "select round(difference, 2) from mart.reconciliations order by line, measure"
        )
        assert ties == [(0,), (-slip,), (0,), (0,)]
    assert space.one("select count(*) from mart.loads") == 9
    assert "home: Paid to date at 2025-06-30 does not tie" in next(
        e for e in printed.splitlines() if e.startswith("- ")
    )
    for flags in ([], ["--accept-breaks"], ["--note", "Timing."]):
        with pytest.raises(ReservingError, match="does not tie to the ledger, in home paid"):
            say(space, "runs", "--sign", 3, "--by", "Chief actuary", *flags)
    say(space, "runs", "--sign", 3, "--by", "Chief actuary", "--accept-breaks", "--note", "Timing.")
    assert space.rows("select accepted_breaks from mart.runs order by run_id") == [
        (0,),
        (None,),
        (1,),
    ]
