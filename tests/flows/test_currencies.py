"""Segments in several currencies, and the totals that convert them."""

import pytest

from flows import ReservingError
from tests.books import KnownBook
from tests.quarters import DECEMBER, MARCH
from warehouse.reading.exchange_rates import read_exchange_rates

RATES = "date,currency,rate\n2024-12-31,EUR,1.25\n"
CONVERTED = {"currency__reporting": "usd", "currency__rates": "rates.csv"}
GROUP = {"groups": [{"name": "all", "members": ["home", "motor"]}], "discount__rate": 0.03}
TOTALS = (
    "select reserve from mart.company_percentiles order by probability",
    "select reserve from mart.group_percentiles order by probability",
    "select amount_over_selected from mart.company_risk_adjustments order by technique",
    "select unnest([ultimate, reserve, ibnr, discounted_reserve]) from mart.group_reserves",
)


def load(project, scale=1, currency="EUR"):
    project.add(KnownBook(noise=0.3).csv(DECEMBER), "home.csv", line="home", currency="USD")
    motor = KnownBook(noise=0.3, seed=1, losses=8000 * scale)
    project.add(motor.csv(DECEMBER), "motor.csv", line="motor", currency=currency)
    project.write("rates.csv", RATES)


def totals(project):
    return [value for sql in TOTALS for (value,) in project.rows(sql)]


def test_totals_are_those_of_the_same_book_written_in_the_reporting_currency(
    memory, memory_database
):
    load(memory)
    memory.run(**CONVERTED, **GROUP)
    converted, own = (
        totals(memory),
        memory.one("select mean from mart.reserve_summary where line = 'motor'"),
    )
    shares = (
        "select sum(amount * exchange_rate) from mart.company_allocations where technique = 'tvar'"
    )
    margin = memory.rows(
        "select amount, currency from mart.company_risk_adjustments where technique = 'tvar'"
    )
    assert margin == [(pytest.approx(memory.one(shares)), "USD")]
    memory_database.empty()
    load(memory, 1.25, "USD")
    memory.run(**GROUP)
    assert len(converted) > 30 and converted == pytest.approx(totals(memory), rel=1e-4)
    assert 1.25 * own == pytest.approx(
        memory.one("select mean from mart.reserve_summary where line = 'motor'"), rel=1e-4
    )


@pytest.mark.parametrize(
    ("settings", "reason"),
    [({}, "EUR and USD"), ({"currency__reporting": "USD"}, "no rate for EUR at 2024-12-31")],
)
def test_unlike_currencies_are_never_added_and_the_total_says_why(memory, settings, reason):
    load(memory)
    memory.run(**GROUP, **settings, ulae=[{"paid": {"2024": 100}}])
    assert set(totals(memory)) == {None} and not memory.rows("from mart.ulae_reserves")
    assert len(said := memory.findings("unlike_currencies")) == 2 and all(
        reason in each for each in said
    )
    with pytest.raises(ReservingError, match="Put them in a group"):
        memory.run(derived=[{"line": "both", "add": ["home", "motor"]}])


def test_companies_in_unlike_currencies_are_warned_of(memory):
    for company, code in (("North", "JPY"), ("South", "EUR")):
        memory.add("origin,age,paid\n2023,12,5\n", company=company, currency=code)
    memory.run()
    (said,) = memory.findings("unlike_currencies")
    assert "are in EUR and JPY" in said


def test_a_run_keeps_its_rate_and_a_replay_uses_it(space):
    load(space)
    space.run(**CONVERTED)
    space.write("rates.csv", RATES.replace("1.25", "2"))
    space.refresh(replay=1, direct=True)
    assert space.one("select replay_matches from mart.runs where run_id = 2")
    assert space.rows("select currency, exchange_rate from mart.segments order by line") == [
        ("USD", 1),
        ("EUR", 1.25),
    ]


def test_a_line_that_mixes_currencies_is_asked_about_and_can_be_split(memory):
    text = "line,ccy,origin,age,paid\nauto,eur,2023,12,5\nauto,USD,2023,12,7\n"
    with pytest.raises(ReservingError, match=r"both EUR and USD.*--currency split"):
        memory.add(text)
    memory.add(text, currency="split")
    memory.run()
    assert memory.rows("select line, currency from mart.segments order by 1") == [
        ("auto_eur", "EUR"),
        ("auto_usd", "USD"),
    ]
    with pytest.raises(ReservingError, match="in GBP here, but in EUR"):
        memory.add("origin,age,paid\n2023,24,9\n", "b.csv", line="auto_eur", currency="GBP")


@pytest.mark.parametrize(
    "text",
    [
        "Date;Ccy;Average rate;Closing rate\n31.12.2024;eur;9;1,040\n14.03.2025;eur;9;7\n"
        "28.03.2025;eur;9;1,08\n",
        "Month-end rates\n\nPeriod,EUR\n2024Q4,1.04\n2025Q1,1.08\n",
    ],
)
def test_rates_are_read_as_they_are_usually_sent(memory, text):
    memory.write("rates.csv", text)
    assert read_exchange_rates(memory.folder, "rates.csv") == {"EUR": {DECEMBER: 1.04, MARCH: 1.08}}
