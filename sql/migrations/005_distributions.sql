-- The parts of the collective risk and calibrated distributions, and whole companies.
create table results.collective_origins (
    run_id integer not null,
    segment_id integer not null,
    origin date not null,
    reserve double not null,
    open_claims integer not null,
    ibnr_claims double not null,
    counts_implied boolean not null,
    severity_cv double not null,
    claim_limit double,
    paid_share double not null,
    mu double not null,
    sigma double not null,
    contagion double not null,
    variance_among_methods double,
    implied_mixing double,
    mixing double not null,
    process_variance double,
    count_variance double,
    method_variance double
);

create table results.collective_totals (
    run_id integer not null,
    segment_id integer not null,
    contagion double not null,
    implied_mixing double,
    mixing double not null,
    process_variance double,
    count_variance double,
    method_variance double,
    overall_variance double
);

create table results.probability_levels (
    run_id integer not null,
    segment_id integer not null,
    origin date, -- NULL for the segment's total
    ratio double not null,
    reserve double not null,
    process_only double not null,
    with_parameter_risk double not null
);

create table results.calibrated_parts (
    run_id integer not null,
    segment_id integer not null,
    role varchar not null,
    part varchar not null,
    amount double not null,
    weight double not null
);

create table results.calibrated_models (
    run_id integer not null,
    segment_id integer not null,
    reference_line varchar not null,
    error_group varchar not null,
    centre double not null,
    scale double not null,
    cycle_shift double not null,
    shared_sd double not null,
    group_errors integer not null,
    all_errors integer not null
);

create table results.company_percentiles (
    run_id integer not null,
    dataset varchar not null,
    company varchar not null,
    probability double not null,
    reserve double not null,
    tvar double,
    undiversified_reserve double not null,
    mean double,
    correlation double,
    lines integer not null,
    lines_left_out integer not null
);
