-- Past forecasts, scored against what was then paid.
create table results.backtest (
    run_id integer not null,
    segment_id integer not null,
    valuation_year integer not null,
    horizon_months integer not null,
    measure varchar not null,
    method varchar not null,
    mean double,
    sd double,
    actual double not null,
    percentile double not null,
    crps double,
    premium double,
    in_panel boolean not null
);

create table results.backtest_scores (
    run_id integer not null,
    breakdown varchar not null, -- all, line, year, size or panel
    label varchar,
    dataset varchar,
    population varchar not null,
    measure varchar not null,
    method varchar not null,
    triangles integer not null,
    ks double not null,
    coverage_90 double not null,
    above_99_5 double not null,
    below_0_5 double not null,
    crps_per_premium double
);
