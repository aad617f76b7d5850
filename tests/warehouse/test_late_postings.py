"""Files of transactions, quarter after quarter, against a ledger that is summed apart from them."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from flows import ReservingError
from tests.support import DATA

LOADS = DATA / "loads"
ENDS = DECEMBER, MARCH, JUNE = date(2024, 12, 31), date(2025, 3, 31), date(2025, 6, 30)
POSTED, DATED, IS_PAYMENT = (
    pl.col("posted"),
    pl.col("transaction_date"),
    pl.col("type") == "payment",
)
HEADER = "claim_id,loss_date,transaction_date,type,amount\n"


def book(seed):
    """Two lines' transactions to June 2025. One payment in twelve is posted months late."""
    rng, rows = np.random.default_rng(seed), []
    for claim in range(700):
        lost = date(2021, 1, 1) + timedelta(int(rng.integers(1630)))
        days = sorted(lost + timedelta(int(wait)) for wait in rng.integers(0, 500, 3))
        size = round(float(rng.lognormal(7, 1)), 2)
        own = ("motor" if claim % 8 else "marine", f"C{claim}", lost)
        rows.append((*own, days[0], "reserve", 2 * size, days[0]))
        for day in days[1:]:
            delay = timedelta(int(rng.integers(20, 150)) * (rng.random() < 1 / 12))
            rows.append((*own, day, "payment", round(size * rng.uniform(0.5, 1.5), 2), day + delay))
            rows.append((*own, day, "reserve", -size, day))
    names = ["line", "claim_id", "loss_date", "transaction_date", "type", "amount", "posted"]
    return pl.DataFrame(rows, names, orient="row").filter(POSTED <= JUNE).sort("posted")


def posted(rows, after, through):
    return rows.filter(after < POSTED, through >= POSTED).drop("posted")


def quarters(rows):
    return [posted(rows, *span) for span in zip((date.min, *ENDS), ENDS, strict=False)]


def ledger(rows, ends=ENDS, by=POSTED):
    """{(date, line): (paid, case reserves)}, to the cent."""
    sums = pl.col("amount").filter(IS_PAYMENT).sum(), pl.col("amount").filter(~IS_PAYMENT).sum()
    return {
        (end, line): (round(paid, 2), round(case, 2))
        for end in ends
        for line, paid, case in rows.filter(by <= end)
        .group_by("line")
        .agg(paid=sums[0], case=sums[1])
        .rows()
    }


def stored(space, ends=ENDS):
    rows = space.rows(
        """
        select valuation_date, line,
            sum(value) filter (measure = 'paid'), sum(value) filter (measure = 'reported')
        from core.cells_after(9999) join core.segments using (segment_id)
        where list_contains(?, valuation_date) group by all
        """,
        list(ends),
    )
    return {
        (end, line): (round(paid, 2), round(reported - paid, 2))
        for end, line, paid, reported in rows
    }


def warnings(loaded):
    return " ".join(line for line in loaded.description if line.startswith("warning"))


def with_a_correction(rows, after, through):
    """One payment of that period is raised, and another, in its midst, is struck out."""
    inside = rows.with_row_index().filter(IS_PAYMENT, after < DATED, through >= POSTED)["index"]
    raised, struck = inside[3], inside[len(inside) // 2]
    return (
        rows.with_row_index()
        .with_columns(pl.col("amount") + 500 * (pl.col("index") == raised))
        .filter(pl.col("index") != struck)
        .drop("index")
    )


@pytest.fixture
def rows():
    return book(0)


@pytest.fixture
def closed(memory, rows):
    """A warehouse with three quarters closed."""
    memory.load(*quarters(rows))
    return memory


@pytest.mark.parametrize("seed", range(4))
def test_each_quarter_ties_to_its_ledger_then_and_later(memory, seed):
    rows = book(seed)
    assert ledger(rows) != ledger(rows, by=DATED)
    for count, extract in enumerate(quarters(rows), 1):
        (loaded,) = memory.load(extract)
        assert stored(memory) == ledger(rows, ENDS[:count])
        assert (loaded.restated_cells, warnings(loaded)) == (0, "")


def test_one_back_dated_row_does_not_replace_the_history(memory):
    memory.load(LOADS / "tx_2024.csv")
    (loaded,) = memory.load(LOADS / "tx_2025q1_backdated.csv", valuation=MARCH)
    assert loaded.totals["paid"] == 11_550
    assert stored(memory)[DECEMBER, "default"] == (10_800, 1_200)
    assert "late postings: 1 transactions, paying 50," in str(loaded)


def test_the_history_given_again_changes_no_closed_quarter(closed, rows):
    (loaded,) = closed.load(rows.drop("posted").sample(fraction=1, shuffle=True, seed=1))
    assert "replaces what was stored from the start" in str(loaded)
    assert (stored(closed), loaded.new_cells, loaded.restated_cells) == (ledger(rows), 0, 0)


def test_a_corrected_history_replaces_the_stored_one(closed, rows):
    corrected = with_a_correction(rows, date(2022, 1, 1), date(2023, 1, 1))
    (loaded,) = closed.load(corrected.drop("posted"))
    assert stored(closed) == ledger(corrected)
    assert "changes valuations that were stored: at 2025-06-30" in warnings(loaded)


@pytest.mark.parametrize(
    "period",
    [(DECEMBER, MARCH), (MARCH, JUNE), (DECEMBER, JUNE), (date.min, DECEMBER)],
    ids=["a middle quarter", "the last quarter", "two quarters", "the first file"],
)
def test_a_corrected_file_replaces_its_period_and_reaches_the_later_ones(space, rows, period):
    space.load(*quarters(rows))
    corrected = with_a_correction(rows, *period)
    space.load(posted(corrected, *period))
    assert stored(space) == ledger(corrected)
    space.unload(4)
    assert stored(space) == ledger(rows)


def test_a_corrected_half_year_of_the_first_file_leaves_the_other_half(closed, rows):
    """It is cut by transaction date, so it also holds rows that were posted, and stay, in 2025."""
    corrected = with_a_correction(rows, date(2024, 6, 30), DECEMBER)
    (loaded,) = closed.load(
        corrected.filter(DATED.is_between(date(2024, 7, 1), DECEMBER)).drop("posted")
    )
    assert stored(closed) == ledger(corrected)
    assert "are loaded already, and were not counted again" in warnings(loaded)


def test_an_extract_from_inception_goes_by_dates_unless_it_is_added(space, rows):
    space.load(quarters(rows)[0])
    to_march = posted(rows, date.min, MARCH)
    (loaded,) = space.load(to_march)
    assert stored(space) == ledger(rows.filter(POSTED <= MARCH), ENDS[:2], by=DATED)
    assert "at 2024-12-31, paid by" in warnings(loaded) and "--overlap add" in warnings(loaded)
    space.unload(2)
    space.load(to_march, overlap="add")
    assert stored(space) == ledger(rows, ENDS[:2])


@pytest.mark.parametrize("shared", [1, 10])
def test_two_files_that_share_rows_never_count_them_twice(memory, rows, shared):
    history, march, _ = quarters(rows)
    memory.load(history)
    march = pl.concat([history.filter(IS_PAYMENT).tail(shared), march])
    with pytest.raises(ReservingError, match=f"{shared} of them are loaded already.*--overlap add"):
        memory.load(march)
    (loaded,) = memory.load(march, overlap="add")
    assert f"{shared} transactions" in warnings(loaded)
    assert stored(memory) == ledger(rows, ENDS[:2])


@pytest.mark.parametrize("overlap", [None, "add", "replace"])
@pytest.mark.parametrize("quarter", [1, 2])
def test_a_file_saved_again_changes_nothing(closed, rows, overlap, quarter):
    (loaded,) = closed.load(quarters(rows)[quarter].reverse(), overlap=overlap)
    assert (stored(closed), loaded.restated_cells) == (ledger(rows), 0)


def test_other_claims_of_the_same_years_are_asked_about_and_keep_their_dates(memory, rows):
    is_first = pl.col("claim_id").str.contains("[0-4]$")
    history, march, _ = quarters(rows)
    memory.load(history.filter(is_first))
    with pytest.raises(ReservingError, match="none of them is loaded already"):
        memory.load(history.filter(~is_first))
    memory.load(history.filter(~is_first), overlap="add")
    memory.load(march.filter(is_first))
    memory.load(march.filter(~is_first), overlap="add")
    earlier = date(2023, 12, 31)
    assert stored(memory) == ledger(rows, ENDS[:2])
    assert stored(memory, [earlier]) == ledger(rows.filter(POSTED <= DECEMBER), [earlier], by=DATED)


def test_a_late_payment_on_the_day_of_a_stored_one_is_no_correction(memory, rows):
    history, march, _ = quarters(rows)
    twin = history.filter(IS_PAYMENT).tail(1).with_columns(amount=77.0)
    memory.load(history)
    memory.load(pl.concat([march, twin]))
    both = pl.concat([rows, twin.with_columns(posted=MARCH)])
    assert stored(memory) == ledger(both, ENDS[:2])


def test_a_load_that_takes_losses_away_says_so_first_and_until_it_is_signed(space, rows):
    space.load(*quarters(rows))
    from warehouse.sign_off import sign_run

    (loaded,) = space.load(rows.filter(pl.col("loss_date").dt.year() != 2022).drop("posted"))
    first = loaded.description[0]
    assert first.startswith("warning: default/motor: It lowered paid to date from")
    assert "claims (C" in first and "have no claim left: 2022" in first
    assert "lowered paid" in space.one("select warning from mart.loads where load_id = 4")
    space.run()
    lost = rows.filter(IS_PAYMENT, pl.col("loss_date").dt.year() == 2022)["amount"].sum()
    found = "select sum(amount) from mart.data_quality where check_name = 'history_lost'"
    assert space.one(found) == pytest.approx(lost)
    sign_run(space.database, space.run(), "Chief actuary", None)
    assert len(space.findings("history_lost")) == 2
    space.run()
    assert space.findings("history_lost") == []


def test_a_triangle_that_lowers_paid_is_warned_of_too(memory):
    memory.add("origin,age,paid\n2023,12,500\n2023,24,900\n2024,12,100\n")
    assert not warnings(memory.add("origin,age,paid\n2023,24,880\n"))
    assert "from 980 to 700" in warnings(memory.add("origin,age,paid\n2023,36,600\n"))


def test_replacing_an_unrecognised_period_starts_at_its_first_month(memory):
    memory.load(LOADS / "tx_2024.csv")
    (loaded,) = memory.load(LOADS / "tx_2025q1_backdated.csv", valuation=MARCH, overlap="replace")
    assert loaded.totals["paid"] == 10_800 - 3 * 600 + 750
    assert "lowered paid to date" in loaded.description[0]


@pytest.mark.parametrize("every", [1, 4])
def test_a_missed_quarter_is_noticed_in_a_small_book_too(space, rows, every):
    history, march, june = quarters(
        rows.filter(pl.col("claim_id").str.slice(1).cast(int) % every == 0)
    )
    space.load(history)
    june = june.filter(DATED > MARCH)
    assert "few or no transactions until 2025-04-01" in warnings(space.load(june)[0])
    with pytest.raises(ReservingError, match="a quarter that was missed, unload the later files"):
        space.load(march)


def test_a_correction_that_is_added_is_not_counted_twice_in_silence(closed, rows):
    corrected = quarters(with_a_correction(rows, DECEMBER, MARCH))[1]
    said = warnings(closed.load(corrected, overlap="add")[0])
    assert "1 transactions, paying" in said and "but another amount" in said
    assert "load it with --overlap add" not in said


def test_a_claim_that_is_recoded_to_another_line_is_warned_of(memory, rows):
    history, march, _ = quarters(rows)
    claim = march.filter(line="motor").join(history, "claim_id", "semi")["claim_id"][0]
    line = pl.when(claim_id=claim).then(pl.lit("marine")).otherwise("line")
    memory.load(history)
    said = warnings(memory.load(march.with_columns(line=line))[0])
    assert f"1 claims of marine, such as {claim}, are stored under motor" in said


def test_the_order_of_the_rows_changes_no_cell_in_any_digit(memory, rows):
    history = quarters(rows)[0]
    memory.load(history, dataset="one")
    memory.load(history.sample(fraction=1, shuffle=True, seed=2), dataset="other")
    cells = "select line, measure, origin, age_months, value from core.cells_after(9999)"
    query = f"{cells} join core.segments using (segment_id) where dataset = ? order by all"
    assert memory.rows(query, "one") == memory.rows(query, "other")


def test_a_company_that_is_renamed_in_one_line_is_renamed_in_all(memory):
    header = "company,company_name,line,origin,age,paid\n"
    memory.add(f"{header}1,Old,a,2020,12,5\n1,Old,b,2020,12,6\n")
    memory.add(f"{header}1,New,a,2020,24,7\n", "later.csv")
    assert memory.rows("select distinct company_name from core.segments") == [("New",)]


def test_a_quarter_of_payments_alone_leaves_the_case_reserves(memory):
    memory.load(LOADS / "tx_2024.csv")
    memory.add(HEADER + "C20240,2024-02-01,2025-02-15,payment,70\n", valuation=MARCH)
    assert stored(memory)[MARCH, "default"] == (10_870, 1_200)


def test_a_quarter_of_rises_in_case_reserves_is_read_like_the_history(memory):
    memory.load(LOADS / "tx_2024.csv")
    memory.add(HEADER + "C20240,2024-02-01,2025-02-15,reserve,70\n", valuation=MARCH)
    assert stored(memory)[MARCH, "default"] == (10_800, 1_270)


def test_a_late_postings_balance_does_not_undo_a_more_recent_one(memory):
    header = "claim_id,loss_date,transaction_date,payment,case_balance\n"
    memory.add(header + "A,2024-01-05,2024-02-01,0,900\nA,2024-01-05,2024-12-01,100,300\n")
    later = "A,2024-01-05,2024-10-01,40,860\nB,2025-01-05,2025-02-01,0,50\n"
    memory.add(header + later, valuation=MARCH)
    assert stored(memory)[MARCH, "default"] == (140, 350)


@pytest.mark.parametrize("first", ["tx_2024.csv", "booked_2024.csv"])
def test_booked_losses_do_not_block_the_next_extract(memory, first):
    for name in dict.fromkeys([first, "tx_2024.csv", "booked_2024.csv"]):
        memory.load(LOADS / name)
    assert memory.load(LOADS / "tx_2025q1.csv")[0].totals["paid"] == 11_500


def test_growth_in_the_open_years_premium_is_no_restatement(memory):
    memory.load(LOADS / "tx_2024.csv")
    memory.add("accident_year,premium\n2023,5000\n2024,5000\n")
    memory.load(LOADS / "tx_2025q1.csv", valuation=MARCH)
    memory.add("accident_year,premium\n2023,5000\n2024,5000\n2025,1300\n")
    loaded = memory.add("accident_year,premium\n2023,5000\n2024,5100\n2025,2600\n")
    assert (loaded.new_cells, loaded.restated_cells) == (1, 1)
    assert memory.rows("select origin_year, value from mart.restatements") == [(2024, 5100)]


def test_a_sources_overlap_loads_no_earlier_file_again(memory, rows):
    for number, extract in enumerate(quarters(rows)[:2]):
        memory.write(f"in/{number}.csv", extract.write_csv())
    memory.write("reserving.toml", '[[sources]]\npath = "in/*.csv"\n')
    memory.run()
    memory.write("in/2.csv", rows.drop("posted").write_csv())
    memory.write("reserving.toml", '[[sources]]\npath = "in/*.csv"\noverlap = "add"\n')
    memory.run()
    assert (memory.one("select count(*) from mart.loads"), stored(memory)) == (3, ledger(rows))
