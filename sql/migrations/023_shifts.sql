create table results.shifts (
    run_id integer not null,
    segment_id integer not null,
    kind varchar not null,
    from_date date not null,
    first_seen date not null,
    size double not null,
    is_yearly boolean not null,
    strength double not null,
    has_counts boolean not null,
    rival varchar,
    heeded double not null
);

create table results.shift_effects (
    run_id integer not null,
    segment_id integer not null,
    kind varchar not null,
    measure varchar not null,
    method varchar not null,
    effect double not null
);

create table results.inflation (
    run_id integer not null,
    segment_id integer not null,
    implied_rate double,
    implied_from varchar,
    future_rate double,
    cost_of_one_point double not null
);
