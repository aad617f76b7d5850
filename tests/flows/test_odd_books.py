"""Thin and odd books, each with a known truth or a rule that its result must keep."""

from datetime import date

import pytest

from flows import ReservingError
from tests.support import DATA, ROOT

BOOKS = DATA / "books"


def value(memory, name, *, line=None, **settings):
    memory.load(BOOKS / f"{name}.csv", **({"line": line} if line else {}))
    if (toml := BOOKS / f"{name}.toml").exists():
        memory.write("reserving.toml", toml.read_text())
    memory.run(**{"simulation__draws": 2000} | settings)


def selected(memory):
    return memory.one("select sum(reserve) from mart.reserves where method = 'selected'")


def warnings(memory):
    sql = "select check_name from mart.data_quality where severity = 'warning'"
    return [name for (name,) in memory.rows(sql)]


def test_an_excess_layer_has_a_range_between_zero_and_its_gross_lines(memory):
    value(memory, "excess_layer")
    truth, gross_99_5 = 7.9e6, 123e6
    least, most = memory.rows(
        "select min(reserve), max(reserve) filter (probability = 0.995) "
        "from mart.reserve_percentiles where method in ('calibrated', 'selected')"
    )[0]
    assert 0 <= least < truth < most < gross_99_5
    assert selected(memory) > truth / 2


def test_expenses_are_not_restated_as_if_they_were_paid_when_claims_close(memory):
    value(memory, "expense_only")
    assert selected(memory) == pytest.approx(15.6e6, rel=0.25)
    assert "shifted_practice" not in warnings(memory)


def test_strengthened_case_reserves_are_named_and_the_selection_allows_for_them(memory):
    value(memory, "strengthened")
    assert selected(memory) == pytest.approx(79.3e6, rel=0.1)
    assert memory.one("select mean from mart.reserve_summary") == pytest.approx(79.3e6, rel=0.1)
    assert "average case reserve" in memory.findings("shifted_practice")[0]


@pytest.mark.parametrize("tail", ["none", "exponential"])
def test_a_tail_does_not_displace_the_case_reserves_at_the_last_age(memory, tail):
    value(memory, "open_at_last_age", tail__method=tail)
    mean, reserve = memory.rows("select mean, selected_reserve from mart.reserve_summary")[0]
    assert min(mean, reserve) > 1370  # the case reserves


def test_books_that_differ_by_a_dollar_have_the_same_range(memory):
    value(memory, "one_dollar")
    first, *others = memory.rows("select mean, p99_5 from mart.reserve_summary")
    assert len(others) == 2 and all(each == pytest.approx(first, rel=0.002) for each in others)


@pytest.mark.parametrize(
    ("name", "line", "reserve"), [("new_line", "cyber", 2_548_151), ("no_losses_yet", None, 480)]
)
def test_a_line_with_no_development_has_the_reserve_that_is_selected(memory, name, line, reserve):
    value(memory, name, line=line)
    assert selected(memory) == pytest.approx(reserve, abs=1)


def test_a_total_names_the_line_that_it_lacks(memory):
    memory.load(BOOKS / "new_line.csv", line="cyber")
    memory.load(BOOKS / "three_lines.csv")
    lines = [line for (line,) in memory.rows("select line from core.segments")]
    memory.write("reserving.toml", f"groups = [{{ name = 'all', members = {lines} }}]")
    memory.run()
    assert memory.rows("select reserve, left_out from mart.group_reserves") == [
        (pytest.approx(selected(memory)), "cyber")
    ]
    for view in ("percentiles", "risk_adjustments"):
        for total in ("group", "company"):
            assert memory.rows(f"select distinct left_out from mart.{total}_{view}") == [("cyber",)]


def test_a_policy_year_is_not_cut_to_its_earned_part_in_silence(memory):
    value(memory, "policy_year")
    assert "policy_year_cut" in warnings(memory)
    assert "valuation.basis" in memory.findings("policy_year_cut")[0]
    memory.run(valuation__basis="whole_period", methods__default_selection="maturity")
    assert "policy_year_cut" not in warnings(memory)
    assert selected(memory) == pytest.approx(1570, abs=1)


def test_reported_losses_in_other_units_are_doubted_on_loading_and_in_each_refresh(memory):
    (load,) = memory.load(BOOKS / "reported_in_other_units.csv")
    memory.run()
    assert any("unit" in line for line in load.description)
    assert "unlike_units" in warnings(memory)


def test_a_selected_loss_ratio_is_not_raised_for_the_carried_case_reserves(memory):
    memory.load(ROOT / "docs" / "tutorial" / "cycle_q4.csv")
    choice = {
        "origin": 2024,
        "expected_loss_ratio": 0.6,
        "weights": {"paid_bornhuetter_ferguson": 1},
    }
    memory.run(selections=[choice])
    ultimate = memory.one(
        "select ultimate from mart.reserves_by_origin where method = 'selected' "
        "and origin_year = 2024 and line = 'other_liability'"
    )
    assert 3640 < ultimate < 3680


def test_a_tail_of_105_leads_the_warnings_and_an_endless_ultimate_is_refused(memory):
    value(memory, "ten_years", tail__factor=105)
    first = "select check_name from mart.data_quality order by amount desc nulls last limit 1"
    assert memory.one(first) == "implausible_selection"
    with pytest.raises(ReservingError, match="Check its digits"):
        memory.run(selections=[{"origin": 2023, "ultimate": 1e308}])


def test_more_draws_steady_a_companys_cost_of_capital(memory):
    memory.load(BOOKS / "three_lines.csv")
    amounts = []
    for seed in (0, 2):
        memory.run(
            discount__rate=0.03,
            simulation__draws=200_000,
            simulation__seed=seed,
            lognormal__forms=[],
        )
        sql = "select amount from mart.company_risk_adjustments where technique = 'cost_of_capital'"
        amounts.append(memory.one(sql))
    assert amounts[0] == pytest.approx(amounts[1], rel=0.01)


def test_a_change_of_default_weights_is_a_changed_selection_and_not_experience(memory):
    memory.load(BOOKS / "ten_years.csv")
    last = memory.one("select max(year(origin)) from core.cells_after(9999)")
    memory.run(date(last - 1, 12, 31), methods__default_selection="maturity")
    memory.run(methods__default_selection="maturity")
    sql = "select experience, changed_selections, closing_reserve from mart.reserve_movements"
    experience, _, as_before = memory.rows(sql)[0]
    memory.run()
    assert memory.rows(sql)[0][:2] == pytest.approx((experience, selected(memory) - as_before))
    assert selected(memory) != pytest.approx(as_before)


ACKNOWLEDGED = {"finding": "shifted_practice", "reason": "A claims review."}
STATE = "select severity, acknowledged from mart.data_quality where check_name = 'shifted_practice'"


@pytest.mark.parametrize(
    ("entry", "state"),
    [
        ({}, ("info", "A claims review.")),
        ({"amount": 1e9}, ("info", "A claims review.")),
        ({"amount": 1e3}, ("warning", "A claims review.")),
        ({"finding": "needs_tail"}, ("warning", None)),
    ],
)
def test_an_acknowledged_warning_is_quiet_while_its_amount_has_not_grown(memory, entry, state):
    value(memory, "strengthened", acknowledged=[ACKNOWLEDGED | entry])
    assert memory.rows(STATE) == [state]


def test_an_acknowledgement_with_no_amount_lapses_once_the_first_amount_is_well_passed(memory):
    entry = {"finding": "implausible_selection", "reason": "Latent claims."}
    sql = "select severity from mart.data_quality where check_name = 'implausible_selection'"
    memory.load(BOOKS / "ten_years.csv")
    for tail, severity in ((100, "info"), (115, "info"), (130, "warning"), (130, "warning")):
        memory.run(tail__factor=tail, acknowledged=[entry])
        assert memory.one(sql) == severity


def test_a_misspelt_finding_cannot_be_acknowledged(memory):
    with pytest.raises(ReservingError, match="shifted_practice"):
        value(memory, "ten_years", acknowledged=[ACKNOWLEDGED | {"finding": "shifted_practise"}])
    with pytest.raises(ReservingError, match="matches no segment"):
        memory.run(acknowledged=[ACKNOWLEDGED | {"line": "another"}])


@pytest.mark.parametrize(
    "slip", [{"tail": 0.105}, {"origin": 2020, "ultimate": 1100}, {"expected_loss_ratio": 0.007}]
)
def test_a_selection_that_is_absurdly_low_is_named_as_a_slip(memory, slip):
    value(memory, "ten_years", selections=[slip])
    assert "implausible_selection" in warnings(memory)


def test_typed_factors_count_where_the_restated_data_have_the_weight(memory):
    value(memory, "strengthened")
    before = selected(memory)
    memory.run(selections=[{"measure": "paid", "factors": {"24": 2.5}}])
    assert selected(memory) > 1.2 * before and "implausible_selection" not in warnings(memory)
    memory.run(selections=[{"measure": "paid", "factors": {"36": 12.5}}])
    assert "implausible_selection" in warnings(memory)


def test_a_young_lines_loss_ratio_still_holds_in_its_second_quarter(memory):
    memory.add(
        "origin,valuation_date,paid,reported,premium\n2024,2024-12-31,170,1500,3200\n"
        "2024,2025-03-31,360,1900,3200\n2025,2025-03-31,0,100,800\n"
    )
    memory.run(
        selections=[{"expected_loss_ratio": 0.75}],
        valuation__premium="to_date",
        discount__rate=0.04,
    )
    assert selected(memory) == pytest.approx(0.75 * 4000 - 360)
    assert "assumed_timing" in warnings(memory)
    assert memory.one("select duration from mart.discounted_reserves") < 3
