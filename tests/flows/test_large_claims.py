import numpy as np
import polars as pl
import pytest

from tests.support import reserving


def listing(q, count, years=5):
    """Evenly spaced quantiles of a Pareto above 100, so that the fit is q all but exactly."""
    sizes = 100 * ((np.arange(count) + 0.5) / count) ** (-1 / q)
    return pl.DataFrame(
        {"loss_date": [f"{2010 + at % years}-06-15" for at in range(count)], "amount": sizes}
    )


def test_danish_fire_claims_from_the_command_line(tmp_path, public):
    reserving("load", public / "danish_fire.csv", "--kind", "claims", cwd=tmp_path)
    reserving("refresh", "--direct", "--set", "pareto.threshold=10", cwd=tmp_path)
    found = reserving(
        "query",
        "select claims, round(q, 6) as q from mart.pareto_fits",
        "--format",
        "csv",
        cwd=tmp_path,
    )
    assert found.stdout == "claims,q\n109,1.614372\n"


def test_layer_costs_by_hand(memory):
    memory.load(listing(2, 5000))
    memory.run(
        pareto__threshold=100,
        pareto__layers=[{"attachment": 200, "limit": 200}, {"attachment": 50, "limit": 50}],
    )
    found = memory.rows(
        "select fitted_severity, actual_severity, frequency, expected_cost, mean, "
        "increased_limits_factor from mart.layer_costs"
    )
    assert found == [pytest.approx((100, 100, 250, 25_000, 25_000, 1.75), rel=0.003)]
    assert "50 xs 50 starts below the threshold" in memory.findings("not_valued")[0]
    assert memory.findings("pareto_immature") and not memory.findings("pareto_few_claims")
    memory.run(pareto__threshold=100, pareto__trend=0.1)
    inflation = np.mean([1.1 ** (-2 * years_back) for years_back in (1, 2, 3, 4, 5)])
    assert memory.one(
        "select frequency from mart.layer_costs where attachment = 200"
    ) == pytest.approx(250 / inflation, rel=0.003)


def test_an_infinite_mean_is_null_with_its_reason(memory):
    memory.load(listing(0.8, 200))
    memory.run(
        pareto__threshold=100,
        pareto__layers=[{"attachment": 100, "limit": 900}, {"attachment": 100}],
    )
    costs = memory.rows(
        "select fitted_severity, mean is null from mart.layer_costs order by layer_limit"
    )
    assert costs == [(pytest.approx(500 * (10**0.2 - 1), rel=0.01), False), (None, True)]
    assert "infinite" in memory.findings("no_mean")[0]


def test_a_thin_fit_is_weighted_to_the_benchmark_and_says_it_is_thin(memory):
    memory.load(listing(2, 78))
    memory.run(pareto__threshold=100, pareto__benchmark="physicians")
    q, credibility, selected = memory.rows(
        "select q, credibility, selected_q from mart.pareto_fits"
    )[0]
    assert credibility == pytest.approx(np.sqrt(78 / 312.3), rel=1e-4)
    assert selected == pytest.approx(credibility * q + (1 - credibility) * 1.141)
    assert memory.findings("pareto_few_claims")


def test_a_drifting_fit_and_a_default_threshold_are_reported(memory):
    memory.load(pl.DataFrame({"loss": np.linspace(1, 1000, 5000)}))
    memory.run()
    assert memory.rows("select threshold, claims from mart.pareto_fits") == [(900, 501)]
    assert all(map(memory.findings, ("assumed_threshold", "pareto_drift", "pareto_poor_fit")))
    assert "pareto.years" in memory.findings("not_valued")[0]


def test_q_is_developed_to_ultimate(memory):
    logs = {12: 0.5, 24: 0.8}  # each claim's log size over the threshold grows with age
    rows = [
        (f"{year}-{at}", f"{year}-06-01", f"{year + age // 12 - 1}-12-31", 100 * np.exp(logs[age]))
        for year, age in [(2020, 12), (2020, 24), (2021, 12)]
        for at in range(5)
    ]
    memory.load(
        pl.DataFrame(
            rows, schema=["claim_id", "loss_date", "valuation_date", "incurred"], orient="row"
        )
    )
    memory.run(pareto__threshold=100)
    assert memory.rows("select q, developed_q, selected_q from mart.pareto_fits") == [
        pytest.approx((1 / 0.65, 1.25, 1.25))
    ]
    assert [
        q
        for (q,) in memory.rows(
            "select q from mart.pareto_development order by origin_year, age_months"
        )
    ] == pytest.approx([2, 1.25, 2])


def test_a_threshold_above_every_claim_is_a_finding(memory):
    memory.load(listing(2, 20))
    memory.run(pareto__threshold=1e9)
    assert "No pareto result" in memory.findings("not_valued")[0]
