-- What is ceded. A segment that is not listed in `reinsured` cedes nothing. One that is listed, and
-- has no rows in the other tables, cedes an amount that could not be valued.
create table results.reinsured (
    run_id integer not null,
    segment_id integer not null
);

create table results.cessions (
    run_id integer not null,
    segment_id integer not null,
    origin date not null,
    treaty varchar not null,
    place integer not null, -- in the order in which the segment's treaties apply
    paid double not null,
    reported double,
    reserve double not null,
    projected double, -- of an excess treaty: its reserve before any selection or cap
    unreported double, -- the part of that for claims that are not yet large
    is_typed boolean not null
);

-- The sum of a segment's treaties, with zeros for an origin that none covers.
create table results.ceded_origins (
    run_id integer not null,
    segment_id integer not null,
    origin date not null,
    paid double not null,
    reported double,
    reserve double not null,
    discounted_reserve double
);

create table results.ceded_payments (
    run_id integer not null,
    segment_id integer not null,
    origin date not null,
    from_age_months integer not null,
    to_age_months integer not null,
    amount double not null
);

create table results.net_percentiles (
    run_id integer not null,
    segment_id integer not null,
    basis varchar not null, -- ceded or net
    probability double not null,
    reserve double not null,
    tvar double,
    mean double
);

-- What the one-year figures are multiplied by, to be net.
create table results.net_years (
    run_id integer not null,
    segment_id integer not null,
    sd_ratio double not null,
    capital_ratio double not null
);

create table results.net_adjustments (
    run_id integer not null,
    segment_id integer not null,
    technique varchar not null,
    amount double not null,
    confidence_level double not null,
    mean double not null,
    discounted boolean not null,
    selected_reserve double,
    amount_over_selected double,
    selected_confidence_level double
);

-- A total's net figures are NULL if they are unknown, or if it is not reinsured and so they are gross.
-- is_reinsured is NULL for a run from before this format, which the views read as false.
alter table results.company_percentiles add column is_reinsured boolean;
alter table results.company_percentiles add column ceded_reserve double;
alter table results.company_percentiles add column net_reserve double;
alter table results.company_percentiles add column net_tvar double;
alter table results.company_percentiles add column net_mean double;
alter table results.group_percentiles add column is_reinsured boolean;
alter table results.group_percentiles add column ceded_reserve double;
alter table results.group_percentiles add column net_reserve double;
alter table results.group_percentiles add column net_tvar double;
alter table results.group_percentiles add column net_mean double;
alter table results.total_adjustments add column is_reinsured boolean;
alter table results.total_adjustments add column net_amount double;
alter table results.total_adjustments add column net_confidence_level double;
alter table results.total_adjustments add column net_mean double;
alter table results.total_adjustments add column net_selected_reserve double;
alter table results.total_adjustments add column net_amount_over_selected double;
alter table results.total_adjustments add column net_selected_confidence_level double;
alter table results.allocations add column is_reinsured boolean;
alter table results.allocations add column net_amount double;
