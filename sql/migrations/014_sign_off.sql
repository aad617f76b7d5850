-- A run can be signed. `kind` may now also be what_if.
alter table results.runs add column signed_by varchar;
alter table results.runs add column signed_at timestamp; -- UTC
alter table results.runs add column sign_note varchar;

-- What an auditor needs to follow a selected factor from its cells.
alter table results.link_ratios add column earlier double;
alter table results.link_ratios add column later double;
alter table results.factors add column source varchar;
alter table results.factors add column benchmark_weight double;
