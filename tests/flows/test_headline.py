"""The headline on books unlike the reference's, and the selected reserve beside it."""

from datetime import date

import polars as pl
import pytest

from tests.books import KnownBook
from tests.support import DATA, reserving

BOOKS = DATA / "books"
YEAR_END = date(2024, 12, 31)
LINES = (
    "commercial_auto",
    "medical_malpractice",
    "other_liability",
    "private_passenger_auto",
    "products_liability",
    "workers_compensation",
    "property",
)


def under_every_line(space, text):
    header, *rows = text.splitlines()
    space.add("\n".join([f"line,{header}", *(f"{line},{row}" for line in LINES for row in rows)]))
    space.run(lognormal__forms=[])
    summary = space.query("from mart.reserve_summary")
    assert summary["method"].to_list() == ["calibrated"] * len(LINES)
    return summary


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("short_tail_auto", 1667),
        ("short_tail_paid_only", 1667),
        ("twenty_years", 24_989),
        ("young_long_tail", 28_475),
    ],
)
def test_a_known_answer_is_found_whichever_line_is_named(memory, name, truth):
    summary = under_every_line(memory, (BOOKS / f"{name}.csv").read_text())
    assert summary["mean"].to_list() == pytest.approx([truth] * len(LINES), rel=0.05)
    assert summary["selected_reserve"].to_list() == pytest.approx([truth] * len(LINES), rel=0.03)
    assert not memory.findings("headline_far_from_selected")


@pytest.mark.parametrize(
    ("book", "every"),
    [
        (KnownBook("gamma", 30, growth=0.15, noise=0.1, measures=("paid", "booked")), 12),
        (KnownBook("lognormal", 4, 1, 2022, growth=-0.1, measures=("paid",)), 12),
        (KnownBook("gamma", 9, 3, 2020, origin_months=3, noise=0.1), 3),
        (KnownBook("exponential", 40, 12, 1960, growth=0.03), 12),
    ],
    ids=["growing", "three years", "quarterly", "65 years"],
)
def test_so_is_that_of_any_length_grain_and_speed(memory, book, every):
    means = under_every_line(memory, book.csv(YEAR_END, every))["mean"].to_list()
    assert means == pytest.approx([book.unpaid(YEAR_END)] * len(LINES), rel=0.05)


def test_taylor_and_ashe_stays_near_its_chain_ladder(memory):
    wide = (DATA / "taylor_ashe.csv").read_text()
    for line in LINES:
        memory.add(wide, measure="paid", line=line)
    memory.run(lognormal__forms=[])
    means = memory.query("from mart.reserve_summary where method = 'calibrated'")["mean"]
    assert means.to_list() == pytest.approx([18_680_856] * len(LINES), rel=0.1)


def test_a_book_valued_before_the_reference_begins_has_a_headline(memory):
    book, valued = KnownBook(first_year=1971), date(1980, 12, 31)
    memory.add(book.csv(valued))
    memory.run()
    assert memory.rows("select method, mean from mart.reserve_summary") == [
        ("calibrated", pytest.approx(book.unpaid(valued), rel=0.05))
    ]
    assert "pays at the nearest speed" in memory.findings("borrowed_experience")[0]


def test_a_measure_that_covers_few_origins_is_left_out_with_a_note(memory):
    book = KnownBook(measures=("paid",))
    memory.add(book.csv(YEAR_END))
    memory.add("origin,age,booked\n2023,24,10000\n2024,12,10000\n")
    memory.run()
    mean = memory.one("select mean from mart.reserve_summary where method = 'calibrated'")
    assert mean == pytest.approx(book.unpaid(YEAR_END), rel=0.05)
    assert "leaves out booked" in memory.findings("borrowed_experience")[0]


def test_recoveries_give_a_negative_reserve_and_one_warning(memory):
    memory.load(BOOKS / "net_of_salvage.csv", line="private_passenger_auto")
    memory.run()
    assert memory.one("select mean from mart.reserve_summary") == pytest.approx(-897, rel=0.05)
    warnings = "select check_name from mart.data_quality where severity = 'warning'"
    assert memory.rows(warnings) == [("negative_reserve",)]


def test_a_lumpy_books_mean_and_tail_are_in_scale_with_its_premium_of_3200(memory):
    memory.load(BOOKS / "lumpy_excess.csv", line="other_liability")
    memory.run(simulation__draws=5000)
    [(mean, far)] = memory.rows("select mean, p99_5 from mart.reserve_summary")
    assert 0 < mean < 3200 / 4
    assert mean < far < 2 * 3200


def test_case_reserves_at_the_last_age_are_kept_but_not_by_the_textbook_methods(memory):
    memory.load(BOOKS / "young_long_tail.csv")
    memory.run()
    to_60_months = 5 * 6745 - (6745 + 5821 + 4633 + 3109 + 1152)
    textbook = "select mean from mart.reserve_distributions where measure = 'paid' and method = ?"
    assert memory.one(textbook, "mack") == pytest.approx(to_60_months)
    oldest = "select {} from mart.{} where origin_year = 2020 and method = ?"
    for column, view, method in [
        ("reserve", "reserves_by_origin", "selected"),
        ("mean", "reserve_distributions_by_origin", "calibrated"),
    ]:
        assert memory.one(oldest.format(column, view), method) == pytest.approx(9987 - 6745)
    early = "select sum(amount) from mart.expected_payments_by_origin where not after_last_age"
    assert memory.one(early) == pytest.approx(to_60_months)

    for settings in ({"tail__case_reserves": False}, {"tail": 1.0}):
        memory.run(**settings)
        assert memory.one(textbook, "calibrated") == pytest.approx(to_60_months, rel=0.01)


def test_method_selected_is_the_calibrated_range_around_the_selected_reserve(memory):
    memory.add(KnownBook().csv(YEAR_END), line="one")
    memory.add(KnownBook(noise=0.3).csv(YEAR_END), line="two")
    memory.write("reserving.toml", "[[selections]]\norigin = 2024\nultimate = 20000\n")
    memory.run()
    [(chance,)] = memory.rows("select min(selected_probability) from mart.reserve_summary")
    assert chance > 0.99
    assert len(memory.findings("headline_far_from_selected")) == 2

    memory.run(summary__methods=["selected"])
    summary = memory.query("from mart.reserve_summary order by line")
    points = memory.query(
        "from mart.reserves_by_origin where method = 'selected' order by line, origin"
    )
    reserves = points.group_by("line", maintain_order=True).agg(pl.sum("reserve"))["reserve"]
    for column in ("mean", "selected_reserve"):
        assert summary[column].to_list() == pytest.approx(reserves.to_list())
    spreads = "from mart.reserve_distributions_by_origin where method = ? order by line, origin"
    ours, theirs = (memory.query(spreads, [name]) for name in ("selected", "calibrated"))
    assert ours["mean"].to_list() == pytest.approx(points["reserve"].to_list())
    assert ours["sd"].to_list() == pytest.approx(theirs["sd"].to_list())
    total = memory.one("select any_value(mean) from mart.company_percentiles")
    assert total == pytest.approx(reserves.sum())


def test_a_company_total_is_in_one_unit(memory):
    memory.load(BOOKS / "two_units.csv")
    memory.write("reserving.toml", (BOOKS / "two_units.toml").read_text())
    memory.run()
    auto, liability = memory.query("from mart.reserve_summary order by line")["mean"]
    total = "select distinct mean, amount_unit, lines from mart.company_percentiles"
    assert memory.rows(total) == [(pytest.approx(auto + 1000 * liability), 1, 2)]


def test_one_lines_ibnr_is_not_added_to_anothers_unpaid_losses(memory):
    memory.load(BOOKS / "mixed_bases.csv")
    memory.run()
    unpaid = memory.one("select mean from mart.reserve_summary where measure = 'paid'")
    total = "select distinct mean, lines, lines_left_out from mart.company_percentiles"
    assert memory.rows(total) == [(pytest.approx(unpaid), 1, 1)]
    assert "left out of its company's total" in memory.findings("mixed_bases")[0]


def test_the_refresh_prints_the_selection_and_the_largest_warnings_first(space):
    for line, losses in (("small", 1e4), ("large", 1e6), ("thousands", 2e4)):
        slow = KnownBook(paid_months=60, first_year=2020, measures=("paid",), losses=losses)
        space.add(slow.csv(YEAR_END), line=line)
    space.write("reserving.toml", '[[selections]]\nline = "thousands"\namount_unit = 1000\n')
    printed = reserving("refresh", "--direct", "--project", space.folder).stdout
    assert "selected  suffices" in printed
    named = [line.split()[2] for line in printed.splitlines() if "no tail is set" in line]
    assert named == ["thousands:", "large:", "small:"]


def cells_of(book):
    return pl.read_csv(book.csv(YEAR_END).encode(), try_parse_dates=True)


@pytest.mark.parametrize("since", [2015, 2024])
def test_one_large_open_claim_in_the_oldest_origin_is_not_charged_to_the_rest(memory, since):
    book = KnownBook(paid_months=24, noise=0.4)
    holds = (pl.col("origin") == 2015) & (pl.col("valuation_date").dt.year() >= since)
    memory.load(cells_of(book).with_columns(reported=pl.col("reported") + 8000 * holds))
    memory.run()
    mean = memory.one("select mean from mart.reserve_summary")
    assert mean == pytest.approx(book.unpaid(YEAR_END) + 8000, rel=0.1)


def test_a_large_case_reserve_that_the_headline_discounts_is_flagged(memory):
    holds = (pl.col("origin") == 2019) & (pl.col("valuation_date") == YEAR_END)
    cells = cells_of(KnownBook(noise=0.4))
    memory.load(cells.with_columns(reported=pl.col("reported") + 8000 * holds))
    memory.run()
    assert "2019" in memory.findings("headline_below_case")[0]


def test_case_reserves_last_seen_years_ago_are_run_off_and_flagged(memory):
    book = KnownBook(paid_months=34, first_year=2010)
    memory.load(cells_of(book).filter(pl.col("valuation_date").dt.year() - pl.col("origin") < 5))
    memory.run()
    [found] = memory.rows("select mean, selected_reserve from mart.reserve_summary")
    assert found == pytest.approx([book.unpaid(YEAR_END)] * 2, rel=0.03)
    assert "10 origins" in memory.findings("stale_reserve")[0]


def test_one_diagonal_of_reported_losses_is_not_projected(memory):
    book, latest = KnownBook("gamma", 20, 2), pl.col("valuation_date") == YEAR_END
    memory.load(cells_of(book).with_columns(reported=pl.when(latest).then("reported")))
    memory.run()
    mean = memory.one("select mean from mart.reserve_summary")
    assert mean == pytest.approx(book.unpaid(YEAR_END), rel=0.02)


def test_a_book_long_closed_has_almost_no_range(memory):
    cells = cells_of(KnownBook(paid_months=4, reported_months=1, first_year=2005, noise=0.5))
    amounts = pl.col("paid", "reported", "premium")
    memory.load(cells.with_columns(amounts * (pl.col("origin") < 2012)))
    memory.run()
    [(middle, far)] = memory.rows("select p50, p99_5 from mart.reserve_summary")
    assert 0 <= middle < 0.001 * cells["paid"].max()  # no outcome is below zero to offset the rest
    assert far < 500
