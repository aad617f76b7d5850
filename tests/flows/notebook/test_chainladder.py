"""chainladder's triangles load whole. The expected cells are chainladder's own, or typed here."""

from functools import cache

import chainladder as cl
import numpy as np
import pandas as pd
import pytest

from flows import ReservingError

sample = cache(cl.load_sample)


def their_cells(triangle):
    """Return one cumulative triangle's values other than zero, by origin and age."""
    values = triangle.set_backend("numpy").values[0, 0]
    return {
        (triangle.origin[origin].start_time.date(), triangle.development[age]): values[origin, age]
        for origin, age in np.argwhere(np.nan_to_num(values))
    }


def our_cells(memory, measure, line="default"):
    rows = memory.rows(
        "select origin, age_months, value from core.cells join core.segments using (segment_id) "
        "where measure = ? and line = ? and value <> 0",
        measure,
        line,
    )
    return {(origin, age): value for origin, age, value in rows}


def typed(rows, columns=("paid",), index=(), cumulative=True, **options):
    """Build a triangle from rows of index labels, origin, valuation and amounts."""
    table = pd.DataFrame(rows, columns=[*index, "origin", "valued", *columns])
    table = table.astype({"origin": str, "valued": str})
    return cl.Triangle(
        table, "origin", "valued", [*columns], [*index] or None, cumulative=cumulative, **options
    )


@pytest.mark.parametrize(
    "recast", [lambda t: t, lambda t: t.dev_to_val(), lambda t: t.cum_to_incr().dev_to_val()]
)
def test_a_partial_last_diagonal_loads_in_any_form(memory, recast):
    triangle = sample("quarterly")
    memory.load(recast(triangle))
    assert our_cells(memory, "paid") == their_cells(triangle["paid"])
    assert our_cells(memory, "reported") == their_cells(triangle["incurred"])


def test_half_years_of_increments_are_added_up_as_chainladder_adds_them(memory):
    triangle = sample("prism_osdq")
    (loaded,) = memory.load(triangle)
    assert our_cells(memory, "paid") == pytest.approx(their_cells(triangle["Paid"].incr_to_cum()))
    assert "Columns not used: closedPaidCount" in str(loaded) and "warning" not in str(loaded)


def test_schedule_p_keeps_its_segments_and_its_meaning_of_incurred(memory):
    triangle = sample("clrd")
    triangle = triangle[triangle["GRNAME"] == "Aegis Grp"]
    (loaded,) = memory.load(triangle)
    latest = dict(
        zip(triangle.columns, np.nansum(triangle.latest_diagonal.values, (0, 2, 3)), strict=True)
    )
    assert loaded.totals == {
        "paid": latest["CumPaidLoss"],
        "reported": latest["IncurLoss"] - latest["BulkLoss"],
        "booked": latest["IncurLoss"],
        "premium": latest["EarnedPremNet"],
    }
    stored = memory.rows("select company, line from core.segments where is_schedule_p")
    assert sorted(stored) == sorted(map(tuple, triangle.index.values))


def test_columns_are_named_by_map_or_by_columns_and_a_formula_is_worked_out(memory):
    triangle = sample("mcl").copy()
    triangle.columns = ["Gemeldet", "Bezahlt"]
    triangle["Alles"] = lambda each: each["Gemeldet"] * 2
    (loaded,) = memory.load(
        triangle, map={"Bezahlt": "paid", "Gemeldet": "skip"}, columns={"booked": "Alles"}
    )
    assert "warning" not in str(loaded)
    assert our_cells(memory, "paid") == their_cells(sample("mcl")["paid"])
    assert our_cells(memory, "booked") == their_cells(sample("mcl")["incurred"] * 2)


def test_an_index_level_is_never_added_up_unasked(memory, monkeypatch):
    monkeypatch.setattr(cl.options, "AUTO_SPARSE", False)
    rows = [
        ("auto", "north", 2020, 2020, 10),
        ("auto", "south", 2020, 2020, 10),
        ("auto", "south", 2020, 2021, 5),
        ("auto", "north", 2021, 2021, 7),
    ]
    triangle = typed(rows, index=["lob", "region"], cumulative=False, array_backend="sparse")
    assert triangle.array_backend == "sparse"
    with pytest.raises(ReservingError, match=r"differ by region.*add_rows=True"):
        memory.load(triangle)
    (loaded,) = memory.load(triangle, add_rows=True)
    assert memory.cells() == {(2020, 12): 20, (2020, 24): 25, (2021, 12): 7}
    assert "added up over region" in str(loaded)
    (apart,) = memory.load(triangle, columns={"company": "region"})
    assert "north/auto, south/auto" in str(apart)


GAPPED = [
    *[(2019, 2019 + lag, paid, 4 - 2 * lag) for lag, paid in enumerate([50, 0, 80])],
    *[(2020, 2020, 30, 9), (2020, 2021, 60, 0), (2021, 2021, 0, 5)],
]


def test_a_total_is_zero_before_its_first_value_and_unknown_after_it(memory):
    (loaded,) = memory.load(typed(GAPPED, ["paid", "case"]))
    paid = {(2019, 12): 50, (2019, 36): 80, (2020, 12): 30, (2020, 24): 60, (2021, 12): 0}
    assert memory.cells() == paid
    assert memory.cells("reported") == paid | {(2019, 12): 54, (2020, 12): 39, (2021, 12): 5}
    assert "read as zero: 3" in str(loaded) and "left unknown: 1" in str(loaded)
    memory.load(typed(GAPPED, ["paid", "case"]), missing_as_zero=True, incremental=False)
    assert memory.cells() == paid | {(2019, 24): 0}


def test_no_zero_is_invented_between_year_ends_or_after_a_run_off(memory):
    days = ["2020-12-31", "2021-12-31", "2022-03-31"]
    rows = [("2020-01-01", day, 10 + at) for at, day in enumerate(days)]
    (loaded,) = memory.load(typed([*rows, ("2021-01-01", days[1], 7), ("2021-01-01", days[2], 8)]))
    known = {(2020, 12): 10, (2020, 24): 11, (2020, 27): 12, (2021, 12): 7, (2021, 15): 8}
    assert memory.cells() == known
    assert "1 of them were left out" in str(loaded)


def test_estimates_are_not_loaded_as_data(memory):
    fitted = cl.Chainladder().fit(sample("raa"))
    full = fitted.full_triangle_
    for estimate in (fitted.ldf_, fitted.ultimate_, full, full[full.development <= 120]):
        with pytest.raises(ReservingError, match="Load the triangle of data"):
            memory.load(estimate, measure="paid")
    square = [(2010 + at, 2010 + at + lag, 10 + lag) for at in range(3) for lag in range(3)]
    with pytest.raises(ReservingError, match='Give valuation="2012-12-31"'):
        memory.load(typed(square))


def test_ages_that_miss_the_valuation_date_are_refused(memory):
    triangle = sample("mcl").copy()
    triangle.development = list(triangle.development - 2)
    with pytest.raises(ReservingError, match="none of its ages falls on that date"):
        memory.load(triangle)


def test_fiscal_years_come_back_as_they_went_in(space):
    rows = [
        ("2020-07-01", "2021-06-30", 10, 100),
        ("2020-07-01", "2022-06-30", 15, 100),
        ("2021-07-01", "2022-06-30", 12, 110),
    ]
    triangle = typed(rows, ["paid", "premium"])
    space.load(triangle, line="auto")
    back = space.segment().to_chainladder()
    assert (back.origin_close, back.valuation_date) == ("JUN", triangle.valuation_date)
    assert back.index.values.tolist() == [["default", "auto"]]
    for name in ("paid", "premium"):
        assert their_cells(back[name]) == their_cells(triangle[name])
