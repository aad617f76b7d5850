-- The diagnostics behind selections, and the workings of further methods.
create table results.link_ratios (
    run_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    origin date not null,
    age_months integer not null,
    next_age_months integer not null,
    ratio double,
    used boolean not null,
    excluded boolean not null,
    residual double
);

create table results.triangle_tests (
    run_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    test varchar not null,
    statistic double not null,
    lower double not null,
    upper double not null,
    p_value double not null
);

create table results.tail_candidates (
    run_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    method varchar not null,
    age_months integer not null,
    factor double,
    intercept double,
    slope double,
    selected boolean not null,
    note varchar not null
);

create table results.projection_errors (
    run_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    method varchar not null,
    valuation_date date not null,
    hindsight_reserve double not null,
    error double not null,
    absolute_error double not null
);

create table results.expected_losses (
    run_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    origin date not null,
    on_level_factor double,
    cost_level double not null,
    expected double not null
);

create table results.munich_fits (
    run_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    slope double not null
);

create table results.clark_fits (
    run_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    method varchar not null,
    curve varchar not null,
    omega double not null,
    theta double not null,
    scale double,
    rate double,
    to_age_months integer, -- NULL for no limit
    development double,
    standard_error double,
    ultimate_development double,
    ultimate_standard_error double,
    selected boolean not null
);
