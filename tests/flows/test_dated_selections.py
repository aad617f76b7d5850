"""Selections that start, end and unset others, over several valuations."""

from datetime import date

import pytest

from flows import ReservingError
from tests.books import KnownBook
from tests.quarters import DATES, DECEMBER, JUNE, MARCH
from tests.support import CHAIN_LADDER

BOOK = KnownBook(noise=0.3)
FACTOR = (
    "select factor from mart.development_factors where measure = 'paid' and average = 'selected' "
    "and age_months = ? and line = ?"
)


@pytest.fixture
def book(memory):
    for line in ("auto", "home"):
        memory.add(BOOK.csv(DECEMBER), name=f"{line}.csv", line=line)
    return memory


def year_end(year):
    return date(year, 12, 31)


def factor(book, age=12, line="auto"):
    return book.one(FACTOR, age, line)


def ultimate(book, year):
    sql = "select ultimate, held_since from mart.reserves_by_origin where method = 'selected'"
    return book.rows(f"{sql} and origin_year = {year}")[0]


def test_an_entry_acts_between_its_dates_and_the_later_start_wins(book):
    entries = [
        {"factors": {"12": 4}, "from_date": year_end(2023), "until_date": year_end(2023)},
        {"factors": {"12": 3}, "from_date": year_end(2022)},
        {"factors": {"12": 2}},
    ]
    for year, expected, acting in (
        (2021, 2, [3]),
        (2022, 3, [2, 3]),
        (2023, 4, [1, 2, 3]),
        (2024, 3, [2, 3]),
    ):
        book.run(year_end(year), selections=entries)
        assert factor(book) == expected
        listed = book.query("select number from mart.selections where segments > 0 order by 1")
        assert listed["number"].to_list() == acting


def test_a_choice_that_ends_is_a_changed_selection_in_the_movement(book):
    entries = [CHAIN_LADDER, {"tail": 1.1, "until_date": year_end(2023)}]
    book.run(year_end(2023), selections=entries, tail__case_reserves=False)
    book.run(selections=entries, tail__case_reserves=False)
    total = book.one(
        "select ultimate from mart.reserves where method = 'selected' and line = 'auto'"
    )
    changed = book.one("select changed_selections from mart.reserve_movements where line = 'auto'")
    assert changed == pytest.approx(-0.1 * total)


@pytest.mark.parametrize(
    ("shared", "unset"),
    [
        ({"factors": {"12": 3}}, ["factors.12"]),
        ({"factors": {"12": 3, "24": 2}}, ["factors"]),
        ({"average": "simple_3"}, ["average"]),
        ({"averages": {"12": "simple_3"}}, ["averages.12"]),
        ({"tail": 1.2}, ["tail.method", "tail.factor"]),
        ({"origin": 2020, "exclude": [12]}, ["exclude.12"]),
        ({"exclude_diagonals": [2021]}, ["exclude_diagonals"]),
        ({"origin": 2024, "ultimate": 1e5}, ["ultimate"]),
        ({"expected": {"trend": 0.1}}, ["expected.trend"]),
        ({"weights": {"paid_benktander": 1}}, ["weights"]),
    ],
)
def test_a_shared_choice_that_is_unset_is_as_if_it_were_never_made(book, shared, unset):
    sql = "select reserve from mart.reserves where method = 'selected' order by line"
    book.run()
    plain = book.query(sql)["reserve"]
    own = {"line": "auto", "origin": shared.get("origin"), "unset": unset}
    book.run(selections=[own, shared])
    auto, home = book.query(sql)["reserve"]
    assert auto == pytest.approx(plain[0], rel=1e-12) and home != pytest.approx(plain[1])


def test_typed_weights_hold_and_the_others_share_the_rest_as_they_would_have(book):
    sql = (
        "select measure || '_' || method, weight from mart.reserves_by_origin "
        "where origin_year = 2024 and line = 'auto' and weight > 0"
    )
    book.run()
    before = dict(book.rows(sql))
    book.run(selections=[{"weights": {"paid_chain_ladder": 3, "others": 1}}])
    rest = 1 - before.pop("paid_chain_ladder")
    expected = {name: 0.25 * weight / rest for name, weight in before.items()}
    assert dict(book.rows(sql)) == pytest.approx(expected | {"paid_chain_ladder": 0.75})


def test_an_ultimate_typed_for_the_open_origin_grows_as_it_is_earned(memory):
    memory.add(BOOK.csv(DECEMBER))
    entries = [{"origin": 2025, "ultimate": 2600, "from_date": MARCH}]
    for quarters, valued in enumerate(DATES[1:], 1):
        memory.add(BOOK.csv(valued, history=False), name=f"{valued}.csv")
        memory.run(selections=entries)
        assert ultimate(memory, 2025) == (
            pytest.approx(2600 * quarters),
            MARCH if quarters > 1 else None,
        )
    assert memory.one("select changed_selections from mart.reserve_movements") == pytest.approx(0)
    assert not memory.findings("held_ultimate_overtaken")


@pytest.mark.parametrize("how", ["typed", "held"])
def test_an_ultimate_from_an_earlier_valuation_is_warned_of_once_losses_pass_it(memory, how):
    memory.add(BOOK.csv(DECEMBER))
    reported = memory.cells("reported")[2024, 12]
    typed = {"origin": 2024, "ultimate": reported + 10, "from_date": DECEMBER}
    memory.run(selections=[typed])
    assert not memory.findings("held_ultimate_overtaken")
    memory.add(BOOK.csv(JUNE, history=False), name="june.csv")
    held = {"origin": 2024, "valuation": {"previous": "hold"}}
    memory.run(selections=[typed if how == "typed" else held])
    assert ultimate(memory, 2024) == (pytest.approx(reported + 10), DECEMBER)
    grave = "select check_name from mart.data_quality where severity = 'warning'"
    assert memory.rows(f"{grave} and check_name like '%ultimate%'") == [
        ("held_ultimate_overtaken",)
    ]


@pytest.mark.parametrize(
    ("entry", "year", "severity"),
    [
        ({"origin": 2025, "ultimate": 5}, 2024, "info"),
        ({"origin": 2024, "expected_loss_ratio": 0.6}, 2020, "info"),
        ({"origin": 2022, "exclude": [12]}, 2022, "info"),
        ({"factors": {"108": 1.01}}, 2020, "info"),
        ({"origin": 2042, "ultimate": 5}, 2024, "warning"),
        ({"origin": 1999, "ultimate": 5}, 2024, "warning"),
    ],
)
def test_a_choice_with_nothing_to_act_on_yet_does_not_stop_a_run(book, entry, year, severity):
    book.run(year_end(year), selections=[entry])
    sql = "select severity from mart.data_quality where check_name = 'idle_selection'"
    assert book.rows(sql) == [(severity,)]


def test_an_earlier_valuation_keeps_its_own_undated_premium_once_more_is_earned(memory):
    losses, reserves = KnownBook(noise=0.3, measures=("paid", "reported")), {}
    sql = "select reserve from mart.reserves where method = 'selected'"
    memory.add(losses.csv(DECEMBER))
    for quarters, valued in enumerate((MARCH, JUNE), 1):
        years = "".join(f"{year},14000\n" for year in range(2015, 2025))
        memory.add(f"origin,premium\n{years}2025,{3500 * quarters}\n", name=f"p{valued}.csv")
        memory.add(losses.csv(valued, history=False), name=f"{valued}.csv")
        memory.run(valuation__premium="to_date")
        reserves[valued] = memory.one(sql)
    for valued, reserve in [*reserves.items()] * 2:
        memory.run(valued, valuation__premium="to_date")
        assert memory.one(sql) == reserve


def test_an_origin_that_has_left_schedule_ps_ten_years_does_not_stop_a_run(memory):
    memory.load("bundled:schedule-p", company="1767", line="other_liability")
    memory.run(selections=[{"origin": 1997, "exclude": [12]}])
    sql = "select severity, message from mart.data_quality where check_name = 'idle_selection'"
    [(severity, message)] = memory.rows(sql)
    assert severity == "info" and "has left the triangle" in message


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([{"line": "auot", "tail": 1.1, "until_date": "2001-12-31"}], 'Did you mean "auto"'),
        ([{"tail": 1.1, "from_date": JUNE, "until_date": MARCH}], "before from_date"),
        ([{"tail": each, "from_date": MARCH} for each in (1.1, 1.2)], "both set"),
        ([{"unset": ["tail.factr"]}], 'Did you mean "tail.factor"'),
        ([{"unset": ["ultimate"]}], "needs an origin"),
        ([{"amount_unit": 1000, "from_date": MARCH}], "no dates"),
    ],
)
def test_a_slip_in_a_dated_entry_stops_the_run(book, entries, message):
    with pytest.raises(ReservingError, match=message):
        book.run(selections=entries)


def test_the_back_test_uses_the_selections_in_force_at_each_date(space):
    space.add(KnownBook(noise=0.3, measures=("paid",)).csv(DECEMBER))
    sql = "select valuation_year, mean from mart.backtest where method = 'selected' order by 1"
    settings = {"simulation.draws": 200, "lognormal.forms": []}

    def means(*entries):
        given = settings | {"selections": [CHAIN_LADDER, *entries]}
        space.backtest([2020, 2021], direct=True, settings=given)
        return space.query(sql)["mean"].to_list()

    plain = means({"factors": {"12": 9}})  # with no date, it may hold hindsight
    dated = means({"factors": {"12": 9}, "from_date": year_end(2021)})
    assert dated[0] == pytest.approx(plain[0]) and dated[1] > 1.5 * plain[1]
