from warehouse.sql_files import sql_files

# What identifies a row, besides the segment or company where the view has one.
GRAINS = {
    "actual_vs_expected": "origin",
    "actual_vs_expected_summary": "measure",
    "origin_factors": "measure origin",
    "ultimate_changes": "origin",
    "backtest": "valuation_year measure method",
    "backtest_by_level": "level method measure",
    "backtest_companies": "valuation_year",
    "backtest_origins": "valuation_year measure method origin",
    "backtest_by_line": "method measure",
    "backtest_by_panel": "in_panel method measure",
    "backtest_by_size": "company_size method measure",
    "backtest_by_year": "valuation_year method measure",
    "backtest_summary": "method measure",
    "calibrated_parts": "part",
    "claim_counts": "origin",
    "claim_diagnostics": "origin age_months",
    "claim_trends": "age_months",
    "collective_parameters": "origin",
    "company_percentiles": "probability",
    "data_quality": "measure method check_name message",
    "development_factors": "measure average age_months",
    "expected_payments": "period_end",
    "expected_payments_by_origin": "origin period_end",
    "high_low_bias": "company_size measure age_months",
    "high_low_reserve_effects": "company_size measure",
    "industry_backtest": "origin_year",
    "industry_errors": "origin_year",
    "industry_forecasts": "origin_year probability",
    "allocated_reserves": "origin",
    "carried_margins": "number origin",
    "claims_development": "origin_year valuation_year",
    "liabilities": "origin",
    "liability_history": "valuation_date origin",
    "roll_forward": "period",
    "shifts": "kind",
    "shift_effects": "kind measure method",
    "net_payments": "origin period_end",
    "net_percentiles": "basis probability",
    "net_reserves": "origin",
    "treaty_cessions": "treaty origin",
    "layer_costs": "attachment layer_limit",
    "layer_percentiles": "attachment layer_limit probability",
    "loads": "load_id",
    "loss_ratios": "origin",
    "pareto_development": "origin_year age_months",
    "pareto_limits": "claim_limit",
    "pareto_thresholds": "threshold",
    "probability_levels": "ratio",
    "probability_levels_by_origin": "origin ratio",
    "reserve_distributions": "measure method",
    "reserve_distributions_by_origin": "measure method origin",
    "reserve_draws": "measure method draw",
    "reserve_percentiles": "measure method probability",
    "reserve_percentiles_by_origin": "measure method origin probability",
    "reserves": "measure method average",
    "reserves_by_origin": "measure method average origin",
    "restatements": "measure origin age_months load_id",
    "reconciliations": "measure",
    "runs": "run_id",
    "selections": "number setting",
    "triangles": "measure origin age_months",
    "backtest_one_year": "valuation_year method",
    "backtest_one_year_summary": "method",
    "company_allocations": "technique",
    "company_risk_adjustments": "technique",
    "derived_segments": "part_dataset part_company part_line",
    "discount_curves": "curve term",
    "discounted_reserves_by_origin": "origin",
    "group_allocations": "group_name technique",
    "group_members": "group_name",
    "group_percentiles": "group_name probability",
    "group_reserves": "group_name",
    "group_risk_adjustments": "group_name technique",
    "one_year_risk": "measure method",
    "one_year_risk_by_origin": "measure method origin",
    "one_year_runoff": "measure method future_year",
    "risk_adjustments": "technique",
    "ulae_reserves": "method",
    "clark_fits": "measure method curve",
    "expected_losses": "measure origin",
    "link_ratios": "measure origin age_months",
    "munich_fits": "measure",
    "paid_to_reported": "origin age_months",
    "projection_errors": "measure method valuation_date",
    "projection_error_summary": "measure method",
    "tail_candidates": "measure method",
    "triangle_tests": "measure test",
}


def test_every_view_has_rows_and_one_of_them_for_each_key(published):
    for view in sql_files("views"):
        rows = published.query(f"from mart.{view.name}")
        key = [
            name for name in ("dataset", "company", "line") if name in rows.columns
        ] + GRAINS.get(view.name, "").split()
        assert rows.height == rows.select(key).n_unique() > 0, view.name


def test_every_view_and_column_has_a_comment(space):
    for catalogue in ("duckdb_views()", "duckdb_columns()"):
        total, commented = space.rows(
            f"select count(*), count(nullif(comment, '')) from {catalogue} where schema_name in "
            "('mart', 'history')"
        )[0]
        assert total == commented > 90


def test_history_is_the_mart_with_a_run_id(space):
    listed = space.rows(
        "select schema_name, table_name, list(column_name order by column_index) "
        "from duckdb_columns() group by all"
    )
    columns = {(schema, view): names for schema, view, names in listed}
    views = [view for schema, view in columns if schema == "history"]
    assert len(views) > 70
    for view in views:
        assert columns["history", view] == ["run_id", *columns["mart", view]]
