-- One row for each run and each segment that has a previous valuation: the run of that valuation.
-- Joined to it alone, a table is read for those runs and not for all.
select distinct run_id, segment_id, previous_run_id from results.revaluations
