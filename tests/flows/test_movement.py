from datetime import date

import pytest

from flows import ReservingError
from tests.support import CHAIN_LADDER, DATA
from warehouse.sign_off import pin_run

FIRST = "year,12,24,36\n2020,100,200,250\n2021,100,200,\n2022,100,,\n"
DIAGONAL = "origin,age,paid\n2021,36,280\n2022,24,230\n2023,12,120\n"
PARTS = (
    "opening_reserve, payments, experience, new_origins, retired_origins, changed_selections, "
    "closing_reserve"
)


def test_movement_by_hand(memory):
    memory.add(FIRST, measure="paid")
    memory.run(selections=[CHAIN_LADDER])
    assert memory.rows("select period_end, amount from mart.expected_payments order by 1") == [
        (date(2023, 12, 31), pytest.approx(150)),
        (date(2024, 12, 31), pytest.approx(50)),
    ]
    memory.add(DIAGONAL, "next.csv")
    memory.run()  # an earlier run at the same date is not the previous valuation
    memory.run(selections=[CHAIN_LADDER | {"factors": {"12": 3}}])
    found = memory.rows("select expected, actual from mart.actual_vs_expected order by origin")
    assert found == [(0, 0), pytest.approx((50, 80)), pytest.approx((100, 130))]
    # The factors are now 2.1 and 1.325.
    experience, new, changed = 30 + 230 * 1.325 - 250, 120 * (2.1 * 1.325 - 1), 120 * 0.9 * 1.325
    closing = 230 * 0.325 + 120 * (3 * 1.325 - 1)
    assert memory.rows(f"select {PARTS} from mart.reserve_movements") == [
        pytest.approx((200, -210, experience, new, 0, changed, closing))
    ]


@pytest.mark.slow
def test_movements_add_up_on_schedule_p(published):
    rows = published.rows(f"select {PARTS} from mart.reserve_movements where dataset = 'cas'")
    assert len(rows) > 15 and any(row[4] for row in rows)
    assert [sum(row[:-1]) for row in rows] == pytest.approx([row[-1] for row in rows], abs=1e-6)


def test_a_restatement_leaves_earlier_runs_as_they_were(memory):
    memory.add(FIRST, measure="paid")
    memory.run()
    views = [
        f"from history.{view} where run_id = 1 order by all"
        for view in ("triangles", "reserves", "reserve_percentiles", "loss_ratios")
    ]
    before = list(map(memory.rows, views))
    loaded = memory.add(
        "year,12,24,36\n2020,100,210,250\n2021,100,200,280\n2022,100,230,\n2023,120,,\n",
        "next.csv",
        measure="paid",
    )
    memory.run()
    assert (loaded.new_cells, loaded.restated_cells) == (3, 1)
    assert memory.rows(
        "select origin_year, age_months, previous_value, value from mart.restatements"
    ) == [(2020, 24, 200, 210)]
    assert (
        memory.one("select value from mart.triangles where origin_year = 2020 and age_months = 24")
        == 210
    )
    assert list(map(memory.rows, views)) == before


def test_draws_are_kept_for_the_latest_and_the_pinned_runs(space):
    space.load(DATA / "raa.csv", measure="paid")
    space.run()
    pin_run(space.database, 1, pinned=True)
    for _ in range(3):
        space.run(simulation__keep_runs=2)
    assert space.rows("select distinct run_id from history.reserve_draws order by 1") == [
        (1,),
        (3,),
        (4,),
    ]
    assert space.one("select count(distinct run_id) from history.reserve_percentiles") == 4
    with pytest.raises(ReservingError, match="no draws to keep"):
        pin_run(space.database, 2, pinned=True)
