"""Changes in case adequacy, settlement and inflation, and the explicit allowance for inflation."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from flows import ReservingError
from tests.books import KnownBook
from tests.flows.test_cuts import QUICK
from tests.quarters import DECEMBER, MARCH
from tests.shifting import shifting_book
from tests.support import DATA
from warehouse.reading.price_index import read_price_index

SEEDS = range(8)
INCREMENTS = [
    [1001, 854, 568, 565, 347, 148],
    [1113, 990, 671, 648, 422],
    [1265, 1168, 800, 744],
    [1490, 1383, 1007],
    [1725, 1536],
    [1889],
]  # the Claims Reserving Manual's example, with its index
INDEX = dict(zip(range(2019, 2025), [78, 82, 89, 100, 111, 120], strict=True))


def value(memory, valued=2025, without=(), **changes):
    """Value a book for each seed, and return their summaries with what was truly unpaid."""
    books = [shifting_book(seed, valued, **changes) for seed in SEEDS]
    cells = pl.concat(
        each.with_columns(line=pl.lit(f"s{at}")) for at, (each, _) in enumerate(books)
    )
    memory.add(cells.drop(without).write_csv())
    memory.run(simulation__probabilities=[0.05, 0.95], **QUICK)
    return memory.query(
        """
        select line, summary.mean, selected_reserve, min(reserve) as low, max(reserve) as high
        from mart.reserve_summary as summary
        join mart.reserve_percentiles using (line, measure, method)
        group by all order by line
        """
    ).with_columns(truth=pl.Series([truth for _, truth in books]))


@pytest.mark.parametrize(
    ("valued", "changes", "kind", "seen", "sign"),
    [
        (2025, {"cases": (2024.6, 1.25)}, "case_adequacy", date(2024, 12, 31), 1),
        (2025, {"cases": (2023.3, 0.8)}, "case_adequacy", date(2023, 12, 31), -1),
        (2025.5, {"cases": (2025.2, 1.25)}, "case_adequacy", date(2025, 6, 30), 1),
        (2025, {"lives": (2024, 1.4)}, "settlement_speed", date(2024, 12, 31), -1),
        (2025.75, {"lives": (2025.05, 0.65)}, "settlement_speed", date(2025, 9, 30), 1),
    ],
)
def test_a_change_is_found_dated_and_allowed_for(memory, valued, changes, kind, seen, sign):
    results = value(memory, valued, **changes)
    found = memory.query("from mart.shifts where kind = ? and first_seen = ?", [kind, seen])
    assert found.height >= len(SEEDS) - 1
    effects = found["effect_on_reported" if kind == "case_adequacy" else "effect_on_paid"]
    assert (sign * effects > 0.1 * results["truth"].mean()).all()
    if "cases" in changes:
        assert 1 + found["size"].mean() == pytest.approx(changes["cases"][1], abs=0.03)
    for name in ("mean", "selected_reserve"):
        assert results[name].sum() == pytest.approx(results["truth"].sum(), rel=0.1)
    assert results.select(pl.col("truth").is_between("low", "high").sum()).item() >= len(SEEDS) - 2
    assert f"and {seen}" in memory.findings("shifted_practice")[0]


def test_a_steady_book_raises_few_alarms_and_implies_its_own_inflation(memory):
    value(memory)
    assert memory.one("select count(*) from mart.shifts") <= 1
    implied = "select avg(implied_rate), any_value(implied_from) from mart.inflation"
    assert memory.rows(implied) == [(pytest.approx(0.03, abs=0.005), "average_payments")]


def test_a_burst_of_inflation_is_named_as_such(memory):
    value(memory, prices=(2021, 0.1))
    kinds = dict(memory.rows("select kind, count(*) from mart.shifts group by all"))
    assert kinds["inflation"] >= len(SEEDS) - 1 and kinds.get("case_adequacy", 0) <= 1
    size = memory.one("select avg(size) from mart.shifts where kind = 'inflation'")
    assert size == pytest.approx(0.1, abs=0.03)


def test_without_counts_a_change_is_reported_with_its_rival_and_moves_no_estimate(memory):
    value(memory, without=["reported_count", "closed_count"], cases=(2024.6, 1.5))
    found = memory.query(
        "from mart.shifts where first_seen = '2024-12-31' and kind = 'case_adequacy'"
    )
    assert found.height >= len(SEEDS) - 2
    assert not found["has_counts"].any() and set(found["heeded"]) == {0}
    assert all(
        "No estimate allows for it" in each for each in memory.findings("shifted_practice")[:1]
    )


def test_the_case_adjustment_alone_is_chainladders_on_berquist_and_shermans_own_data(memory):
    memory.load(DATA / "berquist_sherman.csv")
    memory.run(selections=[{"severity_trend": 0.15}], **QUICK)
    ultimate = memory.one("select ultimate from mart.reserves where method = 'case_adjusted'")
    assert ultimate == pytest.approx(519_221_724, abs=1)
    assert "case_adequacy" in memory.query("from mart.shifts")["kind"]


def reserve(memory, method="inflation_adjusted"):
    sql = (
        "select reserve from mart.reserves where method = ? and measure = 'paid' and "
        "average = 'selected'"
    )
    return memory.one(sql, method)


def write_index(memory, levels):
    memory.write("index.csv", "year,index\n" + "".join(f"{k},{e}\n" for k, e in levels.items()))


def test_the_inflation_adjusted_chain_ladder_of_the_manuals_example(memory):
    rows = (
        f"{2019 + at},{12 * age},{paid}\n"
        for at, own in enumerate(INCREMENTS)
        for age, paid in enumerate(np.cumsum(own), 1)
    )
    memory.add("origin,age,paid\n" + "".join(rows))
    write_index(memory, INDEX | {2025: 300})  # which is not yet known
    for future, expected in ((0, 8673.10), ([0.1], 10_485.59), ({"2025": 0.1}, 10_485.59)):
        memory.run(inflation={"index": "index.csv", "future": future}, **QUICK)
        assert reserve(memory) == pytest.approx(expected, abs=0.01)
    implied, cost = memory.rows("select implied_rate, cost_of_one_point from mart.inflation")[0]
    payments = memory.rows("select year(period_end) - 2024.5, amount from mart.expected_payments")
    assert cost == pytest.approx(
        sum(amount * (1.01 ** float(years) - 1) for years, amount in payments)
    )
    memory.run(inflation={"index": "index.csv", "future": implied}, **QUICK)
    assert reserve(memory) == pytest.approx(10_523.72, abs=0.01)
    oldest = (
        "select reserve from mart.reserves_by_origin where method = 'inflation_adjusted' "
        "and origin_year = 2019"
    )
    costs = []
    for future in ((120 / 78) ** (1 / 5) - 1, 0.12):  # the index's own average rate, and more
        memory.run(inflation={"index": "index.csv", "future": future}, tail__factor=1.05, **QUICK)
        costs.append(memory.one(oldest))
    assert costs[0] == pytest.approx(0.05 * sum(INCREMENTS[0])) and costs[1] > 1.02 * costs[0]
    write_index(memory, {2021: 100, 2022: 104, 2023: 108.16})  # it starts late and stops early
    memory.run(inflation={"index": "index.csv", "future": 0.1}, **QUICK)
    short, warned = reserve(memory), memory.findings("short_index")
    write_index(memory, {year: 1.04 ** (year - 2019) for year in INDEX})
    memory.run(inflation={"index": "index.csv", "future": 0.1}, **QUICK)
    assert short == pytest.approx(reserve(memory)) and len(warned) == 2


@pytest.mark.parametrize("origin_months", [12, 3])
def test_a_steady_rate_gives_the_plain_chain_ladder_and_a_new_one_is_a_changed_selection(
    memory, origin_months
):
    book, every = KnownBook(origin_months=origin_months), {"every": 3} if origin_months == 3 else {}
    write_index(memory, {year: 100 * 1.05 ** (year - 2000) for year in range(2005, 2027)})
    weights = [{"weights": {"paid_inflation_adjusted": 1}}]
    for day in (DECEMBER, MARCH):
        memory.add(book.csv(day, **every), f"{day}.csv")
        memory.run(inflation={"index": "index.csv", "future": 0.05}, selections=weights, **QUICK)
        assert reserve(memory) == pytest.approx(reserve(memory, "chain_ladder"), rel=0.01)
    before = reserve(memory, "selected")
    memory.run(inflation={"index": "index.csv", "future": 0.08}, selections=weights, **QUICK)
    changed = memory.one("select changed_selections from mart.reserve_movements")
    assert changed == pytest.approx(reserve(memory, "selected") - before) and changed > 0


def test_an_index_is_read_by_any_period_and_rates_are_not_taken_for_levels(space):
    space.write("a.csv", "Prices\n\nMonth;CPI\n2024-01;100,5\n2024-02;101,25\n")
    assert read_price_index(space.folder, "a.csv") == [(24_288, 1, 100.5), (24_289, 1, 101.25)]
    for text, message in (
        ("year,index\n2022,0.08\n2023,0.04\n", "looks like rates"),
        ("year,index\n2022,150\n2023,100\n", "rebased"),
        ("year,rate\n2022,8\n", "has no price index"),
        ("year,index\n2022,100\n2022,101\n", "given twice"),
        ("year,index\n2022,100\nlast,101\n", "is no period"),
    ):
        space.write("a.csv", text)
        with pytest.raises(ReservingError, match=message):
            read_price_index(space.folder, "a.csv")
