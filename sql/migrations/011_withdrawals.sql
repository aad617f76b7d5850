-- A load can be withdrawn. Its rows stay, for the runs that saw them.
create table core.withdrawals (
    load_id integer not null,
    withdrawn_at timestamp not null, -- UTC
    last_run_id integer not null -- the runs after this one do not see the load
);

-- The cells that a load gave again, unchanged. They join core.cells if the load that first gave
-- them is withdrawn.
create table core.repeated_cells as from core.cells limit 0;

-- A load whose values rest on an earlier one's, as increments do on the totals before them.
create table core.load_bases (load_id integer not null, base_load_id integer not null);

-- Older loads kept no such records, so each is taken to rest on any that it could have repeated.
insert into core.load_bases
with touched as (
    select load_id, segment_id from core.cells
    union
    select load_id, segment_id from core.claim_spans
)
select distinct later.load_id, base.load_id
from core.loads as later
join core.loads as base on base.dataset = later.dataset and base.load_id < later.load_id
left join touched as own on own.load_id = later.load_id
where own.segment_id is null
    or exists (from touched where load_id = base.load_id and segment_id = own.segment_id);

create view core.standing_loads as from core.loads anti join core.withdrawals using (load_id);
create view core.standing_cells as from core.cells anti join core.withdrawals using (load_id);
create view core.standing_claims as from core.claims anti join core.withdrawals using (load_id);
create view core.standing_spans as from core.claim_spans anti join core.withdrawals using (load_id);

create or replace macro core.cells_after(last_load_id) as table
select
    segment_id, measure, origin, age_months, valuation_date,
    arg_max(value, load_id) as value,
    max(load_id) as load_id
from core.standing_cells as stored
where stored.load_id <= last_load_id
group by all;

create or replace macro core.claims_after(last_load_id) as table
select claims.*
from core.standing_claims as claims
where load_id <= last_load_id
    and not exists (
        from core.standing_spans as later
        where later.segment_id = claims.segment_id
            and later.load_id > claims.load_id
            and later.load_id <= last_load_id
            and coalesce(valuation_date, origin_date, date '0001-01-01')
                between first_date and last_date
    );
