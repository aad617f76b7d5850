-- One row for each curve that a previous valuation used.
select run_id, curve, list(term order by term) as terms, list(rate order by term) as rates
from (select distinct * from results.curves)
where run_id in (select previous_run_id from previous_runs)
group by all
