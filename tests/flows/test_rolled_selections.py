"""Selections made at one valuation, as they apply at later ones."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from tests.books import KnownBook
from tests.quarters import BOOKS, CYCLE, DATES, DECEMBER, JUNE, MARCH, QUICK


def test_year_end_selections_carry_on_and_their_removal_is_a_changed_selection(memory):
    memory.write("reserving.toml", (BOOKS / "cycle_selections.toml").read_text())
    ultimate = (
        "select ultimate from mart.reserves_by_origin where (line, method, origin_year) = "
        "('commercial_auto', 'selected', 2024)"
    )
    memory.load(CYCLE / "cycle_q4.csv")
    memory.run(**QUICK)
    typed = memory.one(ultimate)
    memory.load(CYCLE / "cycle_q1.csv")
    memory.run(**QUICK)
    assert 7000 * 1.1 < memory.one(ultimate) < typed
    with_factor = memory.one(
        "select closing_reserve from mart.reserve_movements where line = 'commercial_auto'"
    )
    memory.write("reserving.toml", "")
    memory.run(**QUICK)
    [(changed, closing)] = memory.rows(
        "select changed_selections, closing_reserve from mart.reserve_movements where line = "
        "'commercial_auto'"
    )
    assert changed == pytest.approx(closing - with_factor)
    # By hand: 3.2 lowers the pattern at 12 months, and the step to 24 keeps its own pace.
    paid = (
        "select any_value(value) from mart.triangles where (line, measure, age_months) = (?, ?, ?)"
    )
    at_12, at_15, at_24 = (memory.one(paid, "commercial_auto", "paid", age) for age in (12, 15, 24))
    lowered = at_24 / 3.2 + (at_15 - at_12) / (at_24 - at_12) * (at_24 - at_24 / 3.2)
    effect = 7000 * (at_15 / lowered - 1) + 7000 / 4 * (3.2 * at_12 / at_24 - 1)
    assert effect < -changed < 1.25 * effect  # the spline bends that step a little


@pytest.mark.parametrize("history", ["year ends", "each March", "quarterly"])
def test_a_factor_an_exclusion_and_a_tail_typed_at_year_end_mean_the_same_on_any_grid(
    memory, history
):
    """2021 has a freak in its third year. The factor and tail typed are the true ones."""
    book = KnownBook(paid_months=30, first_year=2018, measures=("paid",))
    at_12, at_24, at_84 = book.share(30, np.array([12, 24, 84]))
    texts = {
        "year ends": [book.csv(DECEMBER), book.csv(MARCH, history=False)],
        "each March": [book.csv(MARCH)],
        "quarterly": [book.csv(MARCH, 3)],
    }
    for text in texts[history]:
        cells = pl.read_csv(text.encode(), try_parse_dates=True)
        freak = (pl.col("origin") == 2021) & (pl.col("valuation_date") > date(2023, 7, 1))
        memory.load(cells.with_columns(paid=pl.col("paid") * pl.when(freak).then(2).otherwise(1)))
    tail = {"factor": 1 / at_84} | ({"from_age": 84} if history == "each March" else {})
    selections = [
        {"factors": {12: at_24 / at_12}, "tail": tail},
        {"origin": 2021, "exclude": [24], "span_months": 12},
    ]
    memory.run(**QUICK, selections=selections)
    found = memory.query(
        "from mart.reserves_by_origin where method = 'selected' and origin_year not in (2021, "
        "2025) order by origin"
    )
    assert found["ultimate"].to_list() == pytest.approx([10_000] * 6, rel=0.005)


def test_a_quarterly_factor_on_quarterly_history_is_still_one_quarters(memory):
    memory.add(KnownBook().csv(DECEMBER, 3))
    memory.run(**QUICK, selections=[{"measure": "paid", "factors": {12: 1.5}}])
    typed = "select next_age_months, factor from mart.development_factors where n is null"
    assert memory.rows(typed) == [(15, 1.5)]
    assert "to the next age" in memory.findings("assumed_span")[0]


def test_previous_ultimates_can_be_held_or_taken_as_expected_losses(memory):
    book = KnownBook(measures=("paid",))
    memory.add(book.csv(MARCH, 3))
    memory.run(**QUICK, valuation__previous="hold")
    assert memory.findings("no_previous_run")
    memory.run(**QUICK, selections=[{"origin": 2024, "ultimate": 12_000}])
    memory.add(book.csv(JUNE, history=False))
    ultimates = (
        "select ultimate from mart.reserves_by_origin where method = 'selected' and origin_year > "
        "2023 order by origin"
    )
    memory.run(**QUICK, valuation__previous="hold")
    assert memory.rows(ultimates) == [(12_000,), pytest.approx((5000,), rel=0.002)]
    memory.run(**QUICK, selections=[{"origin": 2024, "valuation": {"previous": "expect"}}])
    developed = book.share(18, 18)
    assert memory.rows(ultimates)[0] == pytest.approx(
        (10_000 * developed + 12_000 * (1 - developed),), rel=0.002
    )


def test_a_fixed_tail_that_moves_out_with_the_triangle_is_flagged(memory):
    book = KnownBook(paid_months=30, first_year=2020, measures=("paid",))
    tail = {"factor": 1 / book.share(30, 60)}
    for valued in (DECEMBER, DATES[-1]):
        memory.add(book.csv(valued))
        memory.run(**QUICK, tail=tail)
    assert "tail.from_age = 60" in memory.findings("tail_moved")[0]
    memory.run(**QUICK, tail=tail | {"from_age": 60})
    reserve = memory.one("select selected_reserve from mart.reserve_summary")
    assert reserve == pytest.approx(book.unpaid(DATES[-1]), rel=0.001)
    assert not memory.findings("tail_moved")
