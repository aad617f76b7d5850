-- Factors, point projections, selections and what follows from them.
create table results.factors (
    run_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    average varchar not null,
    age_months integer not null,
    next_age_months integer, -- NULL for the tail
    factor double not null,
    to_ultimate double,
    n integer,
    bias double
);

create table results.ultimates (
    run_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    method varchar not null,
    average varchar not null,
    origin date not null,
    ultimate double not null,
    weight double -- in the selected ultimate
);

create table results.ultimate_counts (
    run_id integer not null,
    segment_id integer not null,
    origin date not null,
    reported_count double,
    closed_count double,
    ultimate_count double not null
);

create table results.diagnostics (
    run_id integer not null,
    segment_id integer not null,
    origin date not null,
    age_months integer not null,
    closure_rate double,
    average_case_reserve double,
    average_payment double,
    adjusted_closed_count double,
    adjusted_paid double,
    adjusted_reported double
);

create table results.diagnostic_trends (
    run_id integer not null,
    segment_id integer not null,
    age_months integer not null,
    case_reserve_trend double,
    payment_trend double
);

create table results.selections (
    run_id integer not null,
    number integer not null,
    dataset varchar,
    company varchar,
    line varchar,
    origin varchar,
    measure varchar,
    setting varchar not null,
    value varchar not null,
    reason varchar,
    segments integer not null
);

create table results.payments (
    run_id integer not null,
    segment_id integer not null,
    origin date not null,
    from_age_months integer not null,
    to_age_months integer, -- NULL for all that comes after the last age
    amount double not null
);

-- This run's data under the selections of the segment's previous valuation.
create table results.revaluations (
    run_id integer not null,
    segment_id integer not null,
    previous_run_id integer not null,
    origin date not null,
    ultimate double
);
