-- One row for each load that only one of the runs saw.
select min(run_id) as only_in_run, load_id, source, dataset, valued_to
from results.runs
join core.loads on load_id <= last_load_id
left join core.withdrawals using (load_id)
where run_id in ($first, $second) and $first <> $second
    and (last_run_id is null or coalesce(replay_of, run_id) <= last_run_id)
group by all
having count(*) = 1
order by load_id
