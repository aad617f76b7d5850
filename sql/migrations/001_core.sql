-- What was loaded. Rows are only ever added: a later load supersedes, and the old rows stay.
create schema meta;
create schema core;
create schema results;
create schema if not exists history;
create schema if not exists mart;

create table meta.migrations (version integer not null, name varchar not null);
create table meta.views (digest varchar not null);

create table core.loads (
    load_id integer primary key,
    loaded_at timestamp not null, -- UTC
    source varchar not null,
    sha256 varchar not null,
    options json not null,
    kind varchar not null,
    dataset varchar not null,
    -- The date that this load speaks for: its latest, or a CAS file's statement date.
    valued_to date
);

create table core.segments (
    segment_id integer primary key,
    dataset varchar not null,
    company varchar not null,
    company_name varchar not null,
    line varchar not null,
    origin_months integer not null,
    is_schedule_p boolean not null,
    unique (dataset, company, line)
);

-- Cumulative values. A load stores only the cells that it adds or changes.
-- Premium and exposure that come with no valuation date have age 0, valued at the origin's start.
create table core.cells (
    load_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    origin date not null, -- the period's first day
    age_months integer not null,
    valuation_date date not null, -- a month's last day
    value double not null check (isfinite(value))
);

-- The cells as they stood after a given load.
create macro core.cells_after(last_load_id) as table
select
    segment_id, measure, origin, age_months, valuation_date,
    arg_max(value, load_id) as value,
    max(load_id) as load_id
from core.cells as stored
where stored.load_id <= last_load_id
group by all;
