"""Cells at odd ages, and quarters' files that leave something out."""

from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from tests.books import KnownBook, month_end
from tests.quarters import BOOKS, DATES, DECEMBER, JUNE, MARCH, QUICK, transactions
from tests.support import CHAIN_LADDER


def test_a_last_column_at_an_odd_age_is_a_column_like_any_other(memory):
    memory.load(BOOKS / "one_odd_age.csv")
    memory.run(**QUICK, selections=[CHAIN_LADDER])
    assert memory.one("select selected_reserve from mart.reserve_summary") == pytest.approx(
        1383, abs=1
    )


@pytest.mark.parametrize(
    ("year", "age", "instead"), [(2023, 24, 23), (2015, 108, 110), (2018, 36, 38), (2024, 12, 14)]
)
def test_one_cell_at_an_odd_age_costs_no_reserve_and_widens_no_range(memory, year, age, instead):
    book = KnownBook(noise=0.3, measures=("paid",))
    header, *rows = book.csv(DECEMBER).splitlines()
    usual = f"{year},{month_end(12 * year + age - 1)},"
    paid = book.history(12 * year, instead)["paid"][-1]
    odd = f"{year},{month_end(12 * year + instead - 1)},{paid}"
    memory.add("\n".join([header, *rows]), line="even")
    memory.add("\n".join([header, odd, *(r for r in rows if not r.startswith(usual))]), line="odd")
    memory.run(**QUICK, simulation__draws=2000)
    for method in ("calibrated", "mack", "bootstrap"):
        even, found = memory.rows(
            "select mean + (select sum(latest) from mart.origin_factors where line = each.line), "
            "sd "
            "from mart.reserve_distributions as each where method = ? order by line",
            method,
        )
        assert found[0] == pytest.approx(even[0], rel=0.005)
        assert found[1] == pytest.approx(even[1], rel=0.3)


@pytest.mark.parametrize("paid_months", [4, 18])
def test_accident_quarters_seen_only_at_year_ends_are_filled_along_their_pattern(
    memory, paid_months
):
    book = KnownBook("gamma", paid_months, 2, origin_months=3, growth=0.1)
    memory.add(book.csv(DECEMBER, 12))
    memory.run(**QUICK)
    [found] = memory.rows("select selected_reserve, mean from mart.reserve_summary")
    assert found == pytest.approx([book.unpaid(DECEMBER)] * 2, rel=0.03)
    assert "interpolated" in memory.findings("uneven_valuations")[0]


def test_one_months_transactions_are_complete_to_that_month_and_not_to_december(memory):
    listing, day = transactions(KnownBook(), "a", date(2025, 1, 31)), pl.col("transaction_date")
    memory.load(listing.filter(day <= DECEMBER), incremental=True)
    memory.load(listing.filter(day > DECEMBER), incremental=True)
    memory.run(**QUICK)
    assert memory.one("select valuation_date from mart.reserve_summary") == date(2025, 1, 31)


def test_what_a_quarters_file_leaves_out_is_flagged(memory):
    book = KnownBook(premium_to_date=True)
    for line in ("no origin", "no premium"):
        memory.add(book.csv(DECEMBER), line=line)
    memory.add(book.csv(MARCH, history=False).rpartition("2025,2025")[0], line="no origin")
    memory.add(book.csv(MARCH, history=False), line="no premium")
    memory.add(replace(book, measures=("paid",)).csv(JUNE, history=False), line="no premium")
    memory.run(**QUICK)
    found = memory.rows("select line, check_name from mart.data_quality where severity = 'warning'")
    assert {("no origin", "no_new_origin"), ("no premium", "stale_premium")} <= set(found)


def test_a_measure_given_only_at_year_ends_is_compared_over_its_whole_year(memory):
    book = KnownBook()
    memory.add(book.csv(DECEMBER))
    memory.add(replace(book, measures=("paid", "premium")).csv(JUNE, history=False))
    memory.run(**QUICK)
    memory.add(book.csv(DATES[-1], history=False))
    memory.run(**QUICK)
    [(expected, actual)] = memory.rows(
        "select expected, actual from mart.actual_vs_expected_summary where measure = 'reported'"
    )
    assert expected == pytest.approx(actual, rel=0.05)
