-- One row for each company and valuation date: the run that stands for that close. It is the one
-- that was signed last, or else the latest refresh. If a run is named, the closes end with that one.
with closes as (
    select
        run_id, dataset, company, signed_at, last_load_id,
        coalesce(run_id = getvariable('reserving_run')::integer, false) as is_named,
        max(valuation_date) as closed_on
    from results.valuations
    join results.segments using (run_id, segment_id)
    join results.runs using (run_id)
    where status = 'succeeded' and (kind = 'refresh' or is_named) and in_total is not false
    group by all
),
-- An unsigned close is forgotten once one of its loads is withdrawn, if no refresh since reaches it.
mistakes as (
    select distinct closes.run_id, dataset, company
    from closes
    join core.withdrawals on load_id <= last_load_id and closes.run_id <= last_run_id
    where signed_at is null and not is_named and last_run_id < meta.latest_refresh()
        and not exists (
            from closes as later
            where (later.dataset, later.company) = (closes.dataset, closes.company)
                and later.run_id > last_run_id and later.closed_on >= closes.closed_on
        )
),
chosen as (
    from closes
    anti join mistakes using (run_id, dataset, company)
    where signed_at is not null or getvariable('reserving_signed_only') is null
    qualify
        row_number() over (
            partition by dataset, company, closed_on
            order by is_named desc, signed_at desc nulls last, run_id desc
        ) = 1
        and (
            getvariable('reserving_run') is null
            or closed_on <= max(closed_on) filter (is_named) over (partition by dataset, company)
        )
)
select
    run_id, dataset, company, closed_on, signed_at is not null as is_signed,
    closed_on = max(closed_on) over (partition by dataset, company) and is_present is not null
        as is_latest
from chosen
left join (
    select dataset, company, true as is_present
    from closes
    where run_id = coalesce(getvariable('reserving_run')::integer, meta.latest_refresh())
) using (dataset, company)
