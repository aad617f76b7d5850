"""Findings on unreasonable figures, and the folding of their repeats."""

from datetime import date

import polars as pl
import pytest

from tests.books import KnownBook
from tests.support import DATA

YEAR_END = date(2024, 12, 31)
WARNINGS = "select check_name, amount from mart.data_quality where severity = 'warning' order by 1"


def test_an_ordinary_book_has_no_warning(memory):
    memory.add(KnownBook(noise=0.2, growth=0.05).csv(YEAR_END))
    memory.run()
    assert memory.rows(WARNINGS) == []


@pytest.mark.parametrize(("ultimate", "measure"), [(5000, "paid"), (8000, "reported")])
def test_an_ultimate_under_what_is_already_known_is_flagged(memory, ultimate, measure):
    memory.add(KnownBook().csv(YEAR_END))
    memory.write("reserving.toml", f"[[selections]]\norigin = 2023\nultimate = {ultimate}\n")
    memory.run()
    found = dict(memory.rows(WARNINGS))
    assert found[f"ultimate_below_{measure}"] == pytest.approx(
        memory.cells(measure)[2023, 24] - ultimate
    )
    assert len([name for name in found if name.startswith("ultimate_below")]) == 1


def test_a_triangle_that_is_still_developing_needs_a_tail_until_it_has_one(memory):
    book = KnownBook(paid_months=40, first_year=2018, measures=("paid",))
    memory.add(book.csv(YEAR_END))
    memory.run()
    missing = book.unpaid(YEAR_END) - memory.one(
        "select selected_reserve from mart.reserve_summary"
    )
    assert memory.rows(WARNINGS) == [("needs_tail", pytest.approx(missing, rel=0.02))]
    memory.run(tail__method="exponential")
    assert memory.rows(WARNINGS) == []


def ratios(*first):
    rows = [f"{2015 + place},100,{100 * ratio}" for place, ratio in enumerate(first)]
    return "\n".join(["Paid,12,24", *rows, f"{2015 + len(first)},100,"])


def test_a_correction_that_multiplies_the_reserve_warns_only_if_it_is_selected(memory):
    memory.add(ratios(60, 1.2, 1.3, 1.25, 1.2, 1.3))
    severity = "select severity from mart.data_quality where check_name = 'high_low_multiplies'"
    for average, expected in (("volume", "info"), ("high_low_corrected", "warning")):
        memory.run(factors__average=average)
        assert memory.one(severity) == expected


def test_an_exclusion_that_lets_the_highest_ratio_back_in_is_flagged(memory):
    memory.add(ratios(1.1, 1.2, 1.3, 1.4, 3))
    memory.write("reserving.toml", "[[selections]]\norigin = 2015\nexclude = [12]\n")
    memory.run(factors__average="high_low")
    plain_mean, trimmed = (1.2 + 1.3 + 1.4 + 3) / 4, 1.3
    assert dict(memory.rows(WARNINGS))["high_low_not_trimmed"] == pytest.approx(
        100 * (plain_mean - trimmed)
    )


def test_a_bootstrap_that_is_wild_for_one_origin_is_flagged(memory):
    memory.load(DATA / "books" / "quarterly_bootstrap.csv")
    memory.run()
    assert "2024-10-01" in memory.findings("unstable_bootstrap")[0]


def test_one_cause_is_one_warning_and_each_absent_result_keeps_its_reason(memory):
    memory.add("origin,age,paid,reported,premium\n2023,12,0,0,0\n2023,24,0,0,0\n2024,12,0,0,0\n")
    memory.run()
    assert memory.rows(WARNINGS) == [("no_losses", None)]
    followers = "select check_name, method from mart.data_quality where follows_from = 'no_losses'"
    assert {("not_valued", "calibrated"), ("no_summary", None)} <= set(memory.rows(followers))


def test_case_reserves_that_have_always_run_off_lower_draw_no_warning(memory):
    cells = pl.read_csv(KnownBook(reported_months=2).csv(YEAR_END).encode(), try_parse_dates=True)
    memory.load(cells.with_columns(reported=1.5 * pl.col("reported") - 0.5 * pl.col("paid")))
    memory.run()
    assert memory.findings("ultimate_below_reported")
    assert memory.rows(WARNINGS) == []
