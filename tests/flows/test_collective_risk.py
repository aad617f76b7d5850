import numpy as np
import pytest

from flows.demo import synthetic_claims
from tests.support import DATA, table

PAID = [1582, 1898, 1771, 1852, 1129, 627, 157, 21]


def test_haynes_data_get_a_distribution_with_no_settings(memory):
    memory.load(DATA / "medmal.csv")
    memory.run()
    mean, sd = memory.rows(
        "select mean, sd from mart.reserve_distributions where method = 'collective_risk'"
    )[0]
    assert mean == pytest.approx(
        memory.one("select reserve from mart.reserves where method = 'selected'")
    )
    assert memory.one(
        "select process_variance + count_variance + method_variance + overall_variance from "
        "mart.collective_variance"
    ) == pytest.approx(sd**2)
    assert memory.one("select contagion from mart.collective_variance") == pytest.approx(
        0.01004, abs=2e-4
    )
    assert any("CV of 3" in message for message in memory.findings("collective_assumption"))
    weighed = "method not in ('benktander', 'expected_claims', 'case_outstanding')"
    count = f"select count(*) from mart.reserves where average = 'selected' and {weighed}"
    assert memory.one(count) == 15


def test_his_selections_give_his_exhibits_with_a_limit_in_dollars(memory):
    memory.load(DATA / "medmal.csv")
    selections = [
        {
            "origin": int(row["accident_year"]),
            "ultimate": paid + row["reserve"] / 1000,
            "collective": {"severity_cv": row["severity_cv"], "mixing": row["mixing"]},
        }
        for row, paid in zip(table("medmal_collective_inputs"), PAID, strict=True)
    ]
    memory.run(
        selections=selections,
        amount_unit=1000,
        collective__limit=500_000,
        collective__contagion=0.0099,
    )
    found = np.array(
        memory.rows(
            "select process_only, with_parameter_risk from mart.probability_levels order by ratio"
        )
    )
    assert found[:, 0] == pytest.approx(table("medmal_levels_process_only")["total"], abs=0.002)
    assert found[:, 1] == pytest.approx(
        table("medmal_levels_with_parameter_risk")["total"], abs=0.002
    )


def test_schedule_p_needs_an_average_claim_size_and_says_counts_are_implied(memory):
    memory.load("bundled:schedule-p", company="1767", line="other_liability")
    memory.run()
    assert memory.one("select count(*) from mart.collective_parameters") == 0
    memory.run(
        selections=[{"line": "other_liability", "collective": {"average_claim_size": 20_000}}]
    )
    claims, reserve, implied = memory.rows(
        "select sum(open_claims + ibnr_claims), sum(reserve), bool_and(counts_implied) from "
        "mart.collective_parameters"
    )[0]
    assert (claims, implied) == (pytest.approx(reserve / 20), True)
    assert any("implied" in message for message in memory.findings("collective_assumption"))


def test_the_fitted_pareto_can_be_the_large_claim_severity(memory):
    memory.load(synthetic_claims())
    high = (
        "select reserve from mart.reserve_percentiles where method = 'collective_risk' and "
        "probability = 0.999"
    )
    common = {"pareto__threshold": 50_000, "collective__severity_cv": 0.6, "collective__limit": 5e6}
    memory.run(**common)
    lognormal = memory.one(high)
    memory.run(**common, collective__pareto_tail=True)
    assert memory.one(high) > 1.1 * lognormal
    assert any("Pareto with q" in message for message in memory.findings("collective_assumption"))
