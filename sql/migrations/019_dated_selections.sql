-- Selections have dates, and an ultimate that is held from an earlier valuation says so.
alter table results.selections add column from_date date;
alter table results.selections add column until_date date;
alter table results.selections add column end_reason varchar;
alter table results.ultimates add column held_since date;
