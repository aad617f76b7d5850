-- A run keeps its segments' names as they then stood, and can be replayed on its own loads.
alter table results.runs add column code_digest varchar;
alter table results.runs add column replay_of integer;
alter table results.runs add column replay_matches boolean;

create table results.segments (
    run_id integer not null,
    segment_id integer not null,
    dataset varchar not null,
    company varchar not null,
    company_name varchar not null,
    line varchar not null,
    origin_months integer not null,
    is_schedule_p boolean not null
);

insert into results.segments
select run_id, segments.* from results.runs cross join core.segments order by run_id, segment_id;

-- The loads that a run does not see. While the variable `reserving_replay` names a run, they are
-- those that this run did not see.
create view core.unseen_loads as
with replayed as (
    select run_id, last_load_id from results.runs
    where run_id = getvariable('reserving_replay')::integer
)
select load_id from core.withdrawals
where not exists (from replayed where run_id <= last_run_id)
union all
select load_id from core.loads join replayed on load_id > last_load_id;

create or replace view core.standing_loads as
from core.loads anti join core.unseen_loads using (load_id);
create or replace view core.standing_cells as
from core.cells anti join core.unseen_loads using (load_id);
create or replace view core.standing_claims as
from core.claims anti join core.unseen_loads using (load_id);
create or replace view core.standing_spans as
from core.claim_spans anti join core.unseen_loads using (load_id);
create view core.standing_transaction_loads as
from core.transaction_loads anti join core.unseen_loads using (load_id);

-- The transactions that no later load has replaced, each with the day on which it counts.
create view core.standing_transactions as
select *, greatest(dated, counted_from) as counted_on
from core.transactions
anti join core.unseen_loads using (load_id)
where not exists (
    from core.standing_transaction_loads as later
    where later.segment_id = transactions.segment_id
        and later.load_id > transactions.load_id
        and greatest(dated, counted_from) between replaces_from and replaces_to
);
