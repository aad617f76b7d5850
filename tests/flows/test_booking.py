"""The carried liability, its allocation, its roll-forward and its development."""

from datetime import date

import polars as pl
import pytest

from flows import ReservingError
from flows.settings.file import read_settings
from tests.books import KnownBook
from tests.flows.test_cuts import IS_MOTOR, QUICK, derived, load
from tests.flows.test_reinsurance import TOWER, ceded_by_hand
from tests.insurer import Insurer
from tests.quarters import DECEMBER, JUNE, MARCH
from warehouse.sign_off import sign_run

INSURER, BOOK = Insurer(claims_a_year=40), KnownBook(noise=0.3)
MARGIN = {"valued": DECEMBER, "line": "motor", "margin": 500, "reason": "Prudence."}
ROLLED = "opening, incurred_current_year, incurred_prior_years, paid, restated, exchange, closing"


def cents(amount):
    return pytest.approx(amount, abs=0.005)


def add_books(memory, *lines, day=DECEMBER):
    for line in lines:
        memory.add(BOOK.csv(day), f"{line}_{day}.csv", line=line)


def rolled(memory, where="true", period="since_previous"):
    """Check that every row adds up, and return the sums of some."""
    gaps = (
        "select max(abs(opening + incurred_current_year + incurred_prior_years - paid + restated "
        "+ exchange - closing)) from mart.roll_forward"
    )
    assert memory.one(gaps) < 1e-6
    sql = f"select {ROLLED} from mart.roll_forward where period = '{period}' and {where}"
    return memory.query(sql).sum().row(0, named=True)


def carried(memory):
    return memory.one("select sum(carried_reserve) from mart.liabilities")


def test_a_margin_moves_no_estimate_and_is_released_with_a_warning(memory):
    add_books(memory, "motor", "home")
    estimates = "select line, selected_reserve, mean, p75 from mart.reserve_summary order by line"
    memory.run(DECEMBER, **QUICK)
    plain, selected = memory.rows(estimates), carried(memory)
    typed = MARGIN | {"margin": None, "origin": 2023, "ultimate": 12_345.67}
    memory.run(DECEMBER, carried=[MARGIN, typed], **QUICK)
    assert memory.rows(estimates) == plain
    own = memory.query("from mart.liabilities where line = 'motor'")
    assert own.filter(origin_year=2023).select(
        pl.col("paid") + pl.col("carried_reserve")
    ).item() == cents(12_345.67)
    assert own.filter(pl.col("origin_year") != 2023)["margin"].sum() == pytest.approx(
        500, abs=0.011
    )
    assert carried(memory) == cents(selected + (margin := own["margin"].sum()))
    chance, counted = memory.rows(
        """
        select carried_probability, avg((reserve <= carried_reserve - (selected_reserve - (
            select comparable_selected_reserve from results.summaries
            where selected_reserve = own.selected_reserve limit 1
        )))::int)
        from mart.reserve_summary as own join mart.reserve_draws using (line, method)
        where line = 'motor' group by all
        """
    )[0]
    assert chance == pytest.approx(counted, abs=0.01)
    add_books(memory, "motor", "home", day=MARCH)
    memory.run(MARCH, carried=[MARGIN, typed], **QUICK)
    assert memory.one("select min(change_in_margin) from mart.roll_forward") == cents(-margin)
    assert "is now released" in memory.findings("margin_released")[0]
    memory.run(MARCH, carried=[MARGIN, MARGIN | {"valued": MARCH, "margin": 0}], **QUICK)
    assert not memory.findings("margin_released")
    released = rolled(memory)["incurred_prior_years"]
    memory.run(MARCH, carried=[MARGIN | {"valued": MARCH}], **QUICK)
    older = memory.one("select sum(margin) from mart.liabilities where origin_year < 2025")
    assert 0 < older < 500
    assert rolled(memory)["incurred_prior_years"] == cents(released + older)
    moved = "select sum(prior_years_margin) from mart.roll_forward where period = 'year_to_date'"
    assert memory.one(moved) == cents(older - margin)


@pytest.mark.parametrize(("seed", "driver"), [(0, "reported"), (1, "premium"), (2, "case")])
def test_an_allocation_adds_up_to_the_cent_and_keeps_each_cells_own_case_reserves(
    memory, seed, driver
):
    load(memory, insurer := Insurer(seed, claims_a_year=25))
    entries = [{"by": ["Region"], "driver": driver}]
    cuts = derived("storms", "north", "south") if seed else derived("loss", "fees", "salvage")
    memory.run(allocations=entries, carried=[MARGIN], derived=cuts, treaties=TOWER[2:3], **QUICK)
    sums = (
        "select line, origin, sum((columns('^(case_reserve|ibnr|margin|ceded_reserve)$') "
        "* 100)::bigint) "
        "from mart.{} group by all order by all"
    )
    assert memory.rows(sums.format("allocated_reserves")) == memory.rows(sums.format("liabilities"))
    cases = "select whole_line, region, sum(case_reserve) from mart.allocated_reserves group by all"
    posted = insurer.posted(DECEMBER).group_by("Line", "Region").agg(pl.sum("case"))
    assert {(a, b): c for a, b, c in memory.rows(cases)} == cents(
        {(a, b): c for a, b, c in posted.rows()}
    )
    north = memory.one(
        "select sum(ibnr) filter (region = 'North') / sum(ibnr) from mart.allocated_reserves "
        "where whole_line = 'motor' and origin_year = 2024"
    )
    own = insurer.posted(DECEMBER).filter(IS_MOTOR, pl.col("Loss Date").dt.year() == 2024)
    share = own.select(pl.col("case").filter(Region="North").sum() / pl.sum("case")).item()
    assert seed == 0 or north == pytest.approx({"premium": 0.75, "case": share}[driver], abs=1e-4)


def test_a_line_that_is_cut_anew_takes_over_its_own_opening_and_pays_as_the_ledger_does(memory):
    load(memory, INSURER, (DECEMBER, MARCH, JUNE))
    memory.run(DECEMBER, treaties=TOWER, **QUICK)
    opening = carried(memory)
    memory.run(JUNE, derived=derived(), treaties=TOWER, **QUICK)
    for period in ("since_previous", "year_to_date"):
        sums = rolled(memory, period=period)
        assert (sums["opening"], sums["closing"]) == cents((opening, carried(memory)))
        assert sums["paid"] == cents(INSURER.posted(JUNE, DECEMBER)["paid"].sum())
        assert sums["restated"] == pytest.approx(0, abs=0.05)
    assert not memory.rows(
        "from mart.data_quality where check_name = 'opening_restated' and severity <> 'info'"
    )
    ceded = "select sum(ceded_paid) from mart.claims_development where valuation_year = ?"
    for year in (2022, 2023):
        dated = INSURER.transactions.filter(pl.col("Transaction Date") <= date(year, 12, 31))
        by_hand = ceded_by_hand(dated, pl.col("paid"))
        assert memory.one(ceded, year) == pytest.approx(sum(by_hand.values()), abs=0.1)


def test_lines_that_come_go_or_are_late_are_restated_or_named(space):
    add_books(space, "motor", "home", "late")
    sign_run(space.database, space.run(**QUICK), "Chief actuary", None)
    opening = dict(
        space.rows("select line, sum(carried_reserve) from mart.liabilities group by all")
    )
    add_books(space, "motor", day=MARCH)
    space.add(KnownBook(losses=700).csv(MARCH), "boats.csv", line="boats")
    space.unload(2)
    again = [{"line": "cars", "add": ["motor"]}]
    space.run(derived=again, **QUICK)
    assert abs(rolled(space, "line in ('motor', 'cars')")["restated"]) < 0.02
    year_end = "select line, sum(paid) > 0, max(source_run_id) from mart.claims_development"
    assert space.rows(
        f"{year_end} where valuation_date = '{DECEMBER}' and line <> 'boats' group by 1 order by 1"
    ) == [
        ("late", True, 1),
        ("motor", True, 1),
    ]
    assert rolled(space)["opening"] == cents(sum(opening.values()))
    gone, new, late = (rolled(space, f"line = '{each}'") for each in ("home", "boats", "late"))
    assert (gone["restated"], gone["closing"], gone["paid"]) == cents((-opening["home"], 0, 0))
    assert new["restated"] > 0 == new["opening"] and abs(new["incurred_prior_years"]) < 0.02
    assert late == cents(
        dict.fromkeys(late, 0) | dict.fromkeys(("opening", "closing"), opening["late"])
    )
    assert len(space.findings("opening_restated")) == 4
    assert "as it last stood" in space.findings("liability_incomplete")[0]
    assert space.one("select count(distinct valuation_date) from mart.liabilities") == 1
    assert space.rows(
        "select run_id, count(distinct line) from mart.liability_history group by all order by 1"
    ) == [(1, 3), (2, 3)]


def test_corrected_history_new_units_and_exchange_rates_are_kept_apart_from_incurred(memory):
    memory.write("rates.csv", f"date,currency,rate\n{DECEMBER},EUR,1.1\n{MARCH},EUR,1.2\n")
    given = QUICK | {"currency__reporting": "USD", "currency__rates": "rates.csv"}
    for day in (DECEMBER, MARCH):
        add_books(memory, "home", "fixed", day=day)
        memory.add(BOOK.csv(day), f"{day}.csv", line="motor", currency="EUR")
    memory.run(DECEMBER, **given)
    cells = pl.concat(pl.read_csv(BOOK.csv(day).encode()) for day in (DECEMBER, MARCH)).unique()
    is_2020 = pl.col(cells.columns[0]).cast(pl.String).str.starts_with("2020")
    memory.add(
        cells.with_columns(pl.col("paid") + 40 * is_2020).write_csv(), "again.csv", line="fixed"
    )
    memory.run(MARCH, **given)
    home, fixed, motor = (rolled(memory, f"line = '{each}'") for each in ("home", "fixed", "motor"))
    assert (fixed["paid"], fixed["restated"]) == cents((home["paid"], -40))
    assert motor["exchange"] == pytest.approx(home["opening"] * 0.1, abs=0.02)
    assert (motor["paid"], motor["restated"]) == pytest.approx((home["paid"] * 1.2, 0), abs=0.02)
    memory.run(MARCH, selections=[{"line": "home", "amount_unit": 1000}], **given)
    thousands = rolled(memory, "line = 'home'")
    assert thousands["opening"] == cents(home["opening"])
    for name in ("paid", "incurred_prior_years"):
        assert thousands[name] == pytest.approx(1000 * home[name], abs=50)


def test_an_origin_whose_first_claim_comes_late_is_incurred_and_not_restated(memory):
    head = "claim,loss date,transaction date,paid,reported\n"
    memory.add(f"{head}A,2023-03-01,2023-04-01,5,10\nA,2023-03-01,2024-12-31,5,10\n")
    memory.run(**QUICK)
    memory.add(f"{head}B,2024-11-01,2025-03-31,3,70\n", "march.csv")
    memory.run(**QUICK)
    assert (rolled(memory)["restated"], rolled(memory)["paid"]) == (0, 3)


def test_a_line_with_no_estimate_is_carried_at_its_case_reserves_and_is_named(memory):
    add_books(memory, "motor")
    memory.add("origin,age,paid,reported\n2024,12,100,350\n", line="cyber")
    memory.add("origin,age,reported\n2023,12,5\n2023,24,7\n2024,12,6\n", "b.csv", line="bare")
    memory.run(**QUICK)
    sql = (
        "select line, case_reserve, ibnr, carried_reserve from mart.liabilities where "
        "line <> 'motor'"
    )
    assert memory.rows(sql) == [("cyber", 250, None, 250)]
    assert len(memory.findings("liability_incomplete")) == 2


def test_expenses_follow_a_line_into_its_pieces_and_are_discounted_with_them(memory):
    load(memory, INSURER)
    ulae = [{"line": "motor", "paid": {"2024": 9000}}]
    memory.run(derived=derived("loss", "fees", "salvage"), ulae=ulae, discount__rate=0.05, **QUICK)
    reserve, present = memory.rows(
        "select reserve, discounted_reserve from mart.ulae_reserves where method = 'kittel'"
    )[0]
    held, discount, adjustment = memory.rows(
        "select sum(ulae), sum(ulae_discount), sum(risk_adjustment) from mart.liabilities"
    )[0]
    assert held == pytest.approx(reserve, abs=0.02)
    assert discount == pytest.approx(reserve - present, rel=0.2) and discount > 0
    wanted = (
        "select amount_over_selected from mart.company_risk_adjustments where technique = 'var'"
    )
    assert adjustment == pytest.approx(max(memory.one(wanted), 0), abs=0.03)


def test_unreported_claims_keep_their_expenses_when_ibnr_is_negative(memory):
    memory.add(
        "origin,age,paid,reported,reported_count,closed_count\n2022,12,400,1500,80,40\n"
        "2022,24,1000,1000,100,100\n2023,12,400,1500,80,40\n"
    )
    typed = [{"origin": 2023, "ultimate": 1000}, {"origin": 2022, "ultimate": 1000}]
    memory.run(selections=typed, ulae=[{"paid": {"2023": 100}}], **QUICK)
    sql = "select pure_ibnr, reserve from mart.ulae_reserves where method = 'classical'"
    assert memory.rows(sql) == [pytest.approx((200, 0.1 * (200 + 400 / 2)))]  # 20 claims at 10


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"carried": [MARGIN | {"ultimate": 1}]}, "either a margin"),
        ({"carried": [MARGIN | {"margin": None, "ultimate": 1}]}, "needs its origin"),
        ({"carried": [MARGIN | {"valued": date(2024, 12, 30)}]}, "last day of a month"),
        ({"carried": [MARGIN | {"reason": ""}]}, "reason"),
        ({"carried": [MARGIN, MARGIN]}, "carried 1 and 2"),
        ({"allocations": [{"by": "Currency"}]}, "cannot be the name of a column"),
    ],
)
def test_an_unclear_entry_is_refused(tmp_path, given, message):
    with pytest.raises(ReservingError, match=message):
        read_settings(tmp_path, given)


def test_an_entry_that_fits_no_data_stops_the_run(memory):
    add_books(memory, "motor")
    for given, message in (
        ({"carried": [MARGIN | {"line": "motr", "valued": MARCH}]}, 'Did you mean "motor"'),
        ({"carried": [MARGIN | {"origin": 2030}]}, "has no origin 2030"),
        ({"allocations": [{"by": "state"}]}, 'no kept column "state"'),
    ):
        with pytest.raises(ReservingError, match=message):
            memory.run(**given, **QUICK)
