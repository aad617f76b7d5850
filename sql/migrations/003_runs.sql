-- Runs, and what every method shares. Results are only ever added, but for old runs' draws.
create table results.runs (
    run_id integer primary key,
    kind varchar not null, -- refresh or backtest
    status varchar not null, -- succeeded or failed
    started_at timestamp not null, -- UTC
    finished_at timestamp,
    as_of date,
    last_load_id integer not null,
    seed bigint not null,
    settings json not null,
    version varchar not null,
    message varchar,
    pinned boolean not null default false
);

create table results.findings (
    run_id integer not null,
    segment_id integer,
    dataset varchar, -- dataset and line are given where the finding is about no single segment
    line varchar,
    measure varchar,
    method varchar,
    check_name varchar not null,
    severity varchar not null check (severity in ('info', 'warning', 'error')),
    message varchar not null
);

-- The part of each segment's data that a run saw.
create table results.valuations (
    run_id integer not null,
    segment_id integer not null,
    first_origin date,
    valuation_date date
);

create table results.origins (
    run_id integer not null,
    segment_id integer not null,
    origin date not null,
    age_months integer,
    premium double,
    exposure double,
    paid double,
    reported double,
    booked double,
    original_booked double
);

create table results.distributions (
    run_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    method varchar not null,
    origin date, -- NULL for the segment's total
    net_of varchar not null,
    mean double,
    sd double
);

create table results.percentiles (
    run_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    method varchar not null,
    origin date, -- NULL for the segment's total
    probability double not null,
    reserve double not null,
    tvar double
);

-- A set that is not simulated is a headline method's evenly spaced quantiles.
create table results.draw_sets (
    run_id integer not null,
    set_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    method varchar not null,
    simulated boolean not null
);

create table results.draws (
    run_id integer not null,
    set_id integer not null,
    draw integer not null,
    reserve float -- NULL past the largest 32-bit number
);

create table results.summaries (
    run_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    method varchar not null,
    mean double,
    sd double,
    p50 double,
    p75 double,
    p90 double,
    p95 double,
    p99 double,
    p99_5 double,
    booked_reserve double,
    comparable_booked_reserve double,
    booked_probability double
);
