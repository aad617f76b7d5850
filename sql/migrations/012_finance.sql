-- The one-year view, discounting, margins, derived segments, groups and expenses.
alter table results.payments add column after_last_age boolean;
alter table results.selections add column group_name varchar;
alter table results.valuations add column in_total boolean; -- its company's

create table results.one_year (
    run_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    method varchar not null,
    origin date, -- NULL for the segment's total
    future_year integer not null,
    sd double not null,
    p99_5 double not null
);

create table results.backtest_one_year (
    run_id integer not null,
    segment_id integer not null,
    valuation_year integer not null,
    method varchar not null,
    sd double not null,
    p99_5 double not null,
    actual double not null,
    percentile double not null,
    crps double not null,
    amount_unit double not null,
    in_panel boolean not null
);

create table results.curves (
    run_id integer not null,
    curve varchar not null,
    term double not null,
    rate double not null
);

create table results.discounted (
    run_id integer not null,
    segment_id integer not null,
    origin date not null,
    curve varchar not null,
    reserve double not null,
    discounted_reserve double not null,
    timed double not null -- the sum of each payment's present value times its term
);

create table results.discounted_movements (
    run_id integer not null,
    segment_id integer not null,
    previous_run_id integer not null,
    opening_reserve double not null,
    payments double not null,
    unwinding double not null,
    new_origins double not null,
    retired_origins double not null,
    changed_estimates double not null,
    changed_rates double not null,
    closing_reserve double not null
);

create table results.risk_adjustments (
    run_id integer not null,
    segment_id integer not null,
    technique varchar not null,
    amount double not null,
    confidence_level double not null,
    mean double not null,
    discounted boolean not null
);

-- Of a company, or else of a group.
create table results.total_adjustments (
    run_id integer not null,
    dataset varchar,
    company varchar,
    group_name varchar,
    technique varchar not null,
    amount double not null,
    confidence_level double not null,
    mean double not null,
    discounted boolean not null,
    amount_unit double not null
);

create table results.allocations (
    run_id integer not null,
    segment_id integer not null,
    group_name varchar, -- NULL for the segment's company
    technique varchar not null,
    amount double not null -- in the segment's units
);

create table results.derived_parts (
    run_id integer not null,
    segment_id integer not null,
    part_id integer not null,
    sign integer not null,
    excess_of double,
    capped_at double
);

create table results.derived_cells (
    run_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    origin date not null,
    age_months integer not null,
    valuation_date date not null,
    value double not null
);

create table results.expected_excess (
    run_id integer not null,
    segment_id integer not null,
    selected_q double not null,
    claims double not null,
    expected double not null
);

create table results.group_members (
    run_id integer not null,
    group_name varchar not null,
    segment_id integer not null
);

create table results.group_percentiles (
    run_id integer not null,
    group_name varchar not null,
    probability double not null,
    reserve double not null,
    tvar double,
    undiversified_reserve double not null,
    mean double,
    correlation double,
    lines integer not null,
    lines_left_out integer not null,
    amount_unit double not null
);

create table results.ulae (
    run_id integer not null,
    segment_id integer not null,
    method varchar not null,
    ratio double not null,
    pure_ibnr double not null,
    on_known_claims double not null,
    reserve double not null
);
