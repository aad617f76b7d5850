-- The loaded line that a counted segment is one piece of. It is NULL for any other segment.
alter table results.valuations add column whole_id integer;

alter table results.summaries add column comparable_selected_reserve double;
alter table results.summaries add column carried_probability double; -- NULL if it has no margin
alter table results.company_percentiles add column carried_probability double;
alter table results.group_percentiles add column carried_probability double;

-- Ceded paid losses at a past year end are `share` of the gross ones, and what the layers added.
alter table results.ceded_origins add column share double;
create table results.ceded_year_ends (
    run_id integer not null,
    segment_id integer not null,
    origin date not null,
    valuation_date date not null,
    on_layers double not null
);

-- In the segment's own units.
create table results.margins (
    run_id integer not null,
    segment_id integer not null,
    origin date not null,
    number integer not null,
    amount double not null,
    reason varchar not null
);

-- The amounts of the next three tables are in single units of the totals' currency.
create table results.allocated (
    run_id integer not null,
    segment_id integer not null,
    origin date not null,
    dimensions varchar[] not null,
    cell varchar[] not null, -- its value in each dimension
    case_reserve double,
    ibnr double,
    margin double not null,
    ceded_reserve double,
    ulae double
);

create table results.roll_forward (
    run_id integer not null,
    segment_id integer not null,
    period varchar not null,
    opening_run_id integer not null,
    opening_date date not null,
    opening_is_signed boolean not null,
    valuation_date date not null,
    currency varchar,
    opening double not null,
    incurred_current_year double not null,
    incurred_prior_years double not null,
    paid double not null,
    restated double not null,
    exchange double not null,
    closing double not null,
    change_in_margin double not null,
    opening_ceded double,
    closing_ceded double,
    standing varchar not null -- continuing, new or gone
);

create table results.claims_development (
    run_id integer not null,
    segment_id integer not null,
    origin_year integer not null,
    valuation_year integer not null,
    valuation_date date not null,
    currency varchar,
    source_run_id integer,
    ultimate double,
    paid double,
    case_reserve double,
    margin double,
    ceded_paid double,
    ceded_case double,
    ceded_reserve double,
    reported_count double
);

-- How the calibrated centre weighs each measure, and each origin's chain ladder against its Cape Cod.
create table results.calibrated_weights (
    run_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    origin date not null,
    weight double not null,
    credibility double not null,
    decay double not null
);
