-- Large claims.
create table results.pareto_fits (
    run_id integer not null,
    segment_id integer not null,
    threshold double not null,
    claims integer not null,
    censored integer not null,
    q double not null,
    q_lower double not null,
    q_upper double not null,
    claims_needed double not null,
    ks_p_value double,
    two_parameter_q double,
    two_parameter_b double,
    two_parameter_p_value double,
    developed_q double,
    benchmark_q double,
    credibility double not null,
    selected_q double not null
);

create table results.pareto_thresholds (
    run_id integer not null,
    segment_id integer not null,
    threshold double not null,
    claims integer not null,
    censored integer not null,
    q double not null,
    q_lower double not null,
    q_upper double not null,
    exceedance double not null
);

create table results.pareto_development (
    run_id integer not null,
    segment_id integer not null,
    origin_year integer not null,
    age_months integer not null,
    claims integer not null,
    q double,
    ultimate_q double
);

create table results.pareto_limits (
    run_id integer not null,
    segment_id integer not null,
    claim_limit double not null,
    fitted_severity double not null,
    actual_severity double,
    increased_limits_factor double
);

create table results.layer_costs (
    run_id integer not null,
    segment_id integer not null,
    attachment double not null,
    layer_limit double,
    fitted_severity double,
    actual_severity double,
    frequency double,
    expected_cost double,
    increased_limits_factor double,
    severity_if_q_high double,
    severity_if_q_low double,
    mean double,
    sd double
);

create table results.layer_percentiles (
    run_id integer not null,
    segment_id integer not null,
    attachment double not null,
    layer_limit double,
    probability double not null,
    loss double not null,
    tvar double
);
