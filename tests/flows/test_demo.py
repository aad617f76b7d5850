import pytest

from flows import Project
from flows.demo import SYNTHETIC_Q, create_demo
from tests.support import differing_views


def one(project, sql):
    return project.query(sql).item()


def test_it_runs_through_prefect_and_prints_results_and_a_query(demo):
    output = (demo.folder / "output.txt").read_text()
    assert (demo.folder / "prefect" / "prefect.db").exists()
    assert "Traceback" not in output
    assert all(part in output for part in ("value triangles", "State Farm", "reserving query"))
    assert (demo.folder / "report.html").stat().st_size > 10**6


def test_direct_gives_identical_tables(demo, tmp_path):
    """For the companies that the demo derives, groups and discounts."""
    create_demo(tmp_path)
    path, source = tmp_path / "reserving.toml", 'path = "bundled:schedule-p"'
    path.write_text(path.read_text().replace(source, f'{source}\ncompany = "1767"'))
    Project(tmp_path).refresh(direct=True)
    companies = "1767", "Synthetic", "Hayne example"
    assert differing_views(demo, Project(tmp_path), companies) == []


def test_all_779_segments_end_with_a_summary_or_a_reason(demo):
    accounted = """
        select count(*) from (
            select company, line from mart.reserve_summary
            where dataset = 'cas' and valuation_date = '2007-12-31'
            union all
            select company, line from mart.data_quality
            where dataset = 'cas' and check_name in ('no_summary', 'no_triangle')
        )
    """
    assert (
        one(demo, accounted)
        == one(demo, "select count(*) from core.segments where dataset = 'cas'")
        == 779
    )
    assert one(demo, "select count(*) from mart.data_quality where severity = 'error'") == 0


@pytest.mark.parametrize(
    "method", ["mack", "bootstrap", "lognormal", "calibrated", "collective_risk"]
)
def test_a_segment_that_a_method_cannot_value_has_a_reason(demo, method):
    unexplained = f"""
        select dataset, company, line from mart.company_sizes
        except select dataset, company, line from mart.reserve_distributions
        where method = '{method}' and measure = 'paid'
        except select dataset, company, line from mart.data_quality
        where measure = 'paid'
            and (check_name = 'no_losses' or check_name = 'not_valued' and method = '{method}')
    """
    assert demo.query(unexplained).rows() == []


def test_no_view_holds_nan_or_infinity(demo):
    columns = (
        "select table_name, list(column_name) from duckdb_columns() where schema_name = 'mart' "
        "and data_type = 'DOUBLE' group by 1"
    )
    for view, names in demo.query(columns).rows():
        broken = " or ".join(f'not isfinite("{name}")' for name in names)
        assert one(demo, f"select count(*) from mart.{view} where {broken}") == 0, view


def test_percentiles_rise_and_tvar_is_above_them(demo):
    faults = """
        select count(*) from (
            select *, lag(reserve) over (partition by dataset, company, line, measure, method
                order by probability) as below
            from mart.reserve_percentiles
        ) where reserve < below or tvar < reserve - 1e-9 * abs(reserve)
    """
    assert one(demo, faults) == 0


@pytest.mark.parametrize(
    ("whole", "parts"),
    [
        (
            "mean as x from mart.reserve_distributions where method in ('mack', 'calibrated')",
            "mean as x from mart.reserve_distributions_by_origin where method in ('mack', "
            "'calibrated')",
        ),
        (
            "reserve as x from mart.reserves where method = 'selected'",
            "amount as x from mart.expected_payments",
        ),
        (
            "ultimate as x from mart.reserves where method = 'selected'",
            "coalesce(weight * ultimate, carried_case_reserve) as x from mart.reserves_by_origin",
        ),
        (
            "centre as x from mart.calibrated_models",
            "weight * amount as x from mart.calibrated_parts where role = 'centre'",
        ),
        (
            "mean as x from mart.company_percentiles where probability = 0.5",
            "mean as x from mart.reserve_summary where in_total",
        ),
    ],
)
def test_parts_add_up(demo, whole, parts):
    total = "(select dataset, company, sum(x) as x from (select dataset, company, {}) group by all)"
    gaps = (
        f"select max(abs(a.x - b.x) / (1000 + abs(a.x))) from {total.format(whole)} a join "
        f"{total.format(parts)} b using (dataset, company)"
    )
    assert (
        one(demo, gaps) < 1e-4
    )  # stored draws have seven digits, and Mack's mean is not simulated


def test_stored_draws_give_the_published_percentiles(demo):
    where = "where company = '1767' and line = 'other_liability' and method = 'bootstrap'"
    count, p75 = demo.query(
        f"select count(*), quantile_cont(reserve, 0.75) from mart.reserve_draws {where}"
    ).row(0)
    assert count == 10_000
    assert p75 == pytest.approx(
        one(demo, f"select reserve from mart.reserve_percentiles {where} and probability = 0.75")
    )


def test_lines_diversify(demo):
    saving = "select diversification from mart.company_percentiles where probability = 0.995 and "
    assert one(demo, saving + "company = '1767'") > 0
    assert (demo.query(saving + "lines = 1")["diversification"] == 0).all()


def test_the_industry_model_covers_every_line_and_all_years(demo):
    years = "select count(distinct line), min(origin_year), max(origin_year) from mart."
    assert demo.query(years + "industry_errors").row(0) == (6, 1988, 2005)
    assert demo.query(years + "industry_forecasts").row(0) == (6, 2006, 2009)
    assert one(
        demo, "select count(*) from mart.data_quality where check_name = 'industry_mean_not_zero'"
    )


def test_the_bias_study_finds_what_wu_found(demo):
    bias = (
        "select median_bias from mart.high_low_bias where dataset = 'cas' and measure = 'paid' "
        "and line = '{}' and company_size = '{}' and age_months = {}"
    )
    auto = one(demo, bias.format("private_passenger_auto", "large", 12))
    assert one(demo, bias.format("products_liability", "large", 12)) < auto < 0
    assert one(demo, bias.format("private_passenger_auto", "small", 12)) < auto
    assert auto < one(demo, bias.format("private_passenger_auto", "large", 48))


def test_haynes_example_lands_near_his_judgment(demo):
    mean = one(
        demo,
        "select mean from mart.reserve_distributions where dataset = 'medmal_example' and method "
        "= 'collective_risk'",
    )
    assert mean == pytest.approx(41_745, rel=0.05)
    assert (
        one(
            demo,
            "select count(*) from mart.probability_levels_by_origin where dataset = "
            "'medmal_example'",
        )
        == 8 * 31
    )


def test_the_synthetic_claims_give_back_their_q(demo):
    fit = demo.query("from mart.pareto_fits where dataset = 'synthetic_claims'").row(0, named=True)
    assert fit["q_lower"] < SYNTHETIC_Q < fit["q_upper"]
    assert abs(fit["developed_q"] - SYNTHETIC_Q) < abs(fit["q"] - SYNTHETIC_Q)
    assert one(demo, "select count(*) from mart.layer_percentiles") == 3 * 13


def test_small_writers_do_not_drive_the_industrys_forecast(demo):
    """Products liability's years ran from 0.70 to 1.37 by premium; the plain formula gives 1.65."""
    medians = "from mart.industry_forecasts where line = 'products_liability' and probability = 0.5"
    assert demo.query(medians)["error_ratio"].is_between(0.7, 1.37).all()
    adjusted = "select line from mart.industry_models where size_adjustment <> 1"
    flagged = "select line from mart.data_quality where check_name = 'industry_small_writers'"
    assert set(demo.query(adjusted)["line"]) == set(demo.query(flagged)["line"])
    assert "private_passenger_auto" not in demo.query(adjusted)["line"]
