-- Kept columns, components, currencies and the ledger.
alter table core.transactions add column component varchar; -- loss, expense or recovery
create or replace view core.standing_transactions as
select *, greatest(dated, counted_from) as counted_on
from core.transactions
anti join core.unseen_loads using (load_id)
where not exists (
    from core.standing_transaction_loads as later
    where later.segment_id = transactions.segment_id
        and later.load_id > transactions.load_id
        and greatest(dated, counted_from) between replaces_from and replaces_to
);

-- Each value that a load gave a claim in a kept column, with the days of its first and last rows.
create table core.claim_labels (
    load_id integer not null,
    segment_id integer not null,
    claim_id varchar not null,
    name varchar not null,
    value varchar not null, -- empty for a blank
    first_date date,
    last_date date,
    last_place integer not null
);

-- The rows of a long table that has kept columns. They add up to its cells.
create table core.cell_parts (
    load_id integer not null,
    segment_id integer not null,
    measure varchar not null,
    origin date not null,
    age_months integer not null,
    labels varchar not null, -- a JSON object
    value double not null
);

create table core.currencies (
    load_id integer not null,
    segment_id integer not null,
    currency varchar not null
);

create view core.standing_currencies as
select distinct segment_id, currency from core.currencies anti join core.unseen_loads using (load_id);

-- Finance's balances. The names are as the ledger spells them, and NULL where it gives none.
create table core.ledger (
    load_id integer not null,
    company varchar,
    line varchar,
    currency varchar,
    valuation_date date not null,
    measure varchar not null, -- paid, case, paid_in_year or paid_in_quarter
    value double not null,
    unit double -- the currency in one unit of the value, where the file states it
);

create table results.reconciliations (
    run_id integer not null,
    segment_id integer,
    dataset varchar not null,
    company varchar,
    line varchar,
    currency varchar,
    valuation_date date not null,
    measure varchar not null,
    ledger double,
    loaded double,
    passed boolean not null,
    reason varchar
);

-- A segment is valued in `currency`. Totals take it in `total_currency`, at `exchange_rate`.
alter table results.valuations add column currency varchar;
alter table results.valuations add column total_currency varchar;
alter table results.valuations add column exchange_rate double default 1;
alter table results.company_percentiles add column currency varchar;
alter table results.group_percentiles add column currency varchar;
alter table results.total_adjustments add column currency varchar;
alter table results.derived_parts add column cut varchar;
alter table results.runs add column accepted_breaks integer;
