-- Valuations inside an origin's period, and what happened between two valuations.
alter table results.revaluations add column newly_earned double; -- its part of the ultimate
alter table results.ultimates add column beyond double; -- case reserves at the last age

create table results.open_origins (
    run_id integer not null,
    segment_id integer not null,
    origin date not null,
    covered double not null, -- the share of its period that the reserve is for
    basis_premium double,
    basis_booked double
);

create table results.origin_factors (
    run_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    origin date not null,
    age_months integer not null,
    latest double not null,
    to_ultimate double not null,
    interpolated boolean not null
);

create table results.emergence (
    run_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    origin date, -- NULL for the segment's total
    expected double not null,
    actual double not null,
    percentile double
);
