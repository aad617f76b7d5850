-- One row for each segment and load that lowered its paid to date, or removed origins or claims.
-- It is repeated until a run that said so is signed, or the segment is valued at a later date.
-- @severity: warning
-- @meaning: A [load](loading.md#when-a-load-takes-losses-away) lowered paid to date by over 3%, or
--     removed claims or origins.
with said as (
    select segment_id, last_load_id
    from results.findings
    join results.runs using (run_id)
    join results.valuations as earlier using (run_id, segment_id)
    join valuations as this using (segment_id)
    where check_name = 'history_lost' and kind = 'refresh' and status = 'succeeded'
        and (signed_at is not null or earlier.valuation_date < this.valuation_date)
)
select
    segment_id,
    max(fall_in_paid) as amount,
    format(
        'Load {} ({}) took losses away. {} If that is not meant, run `reserving unload {}`, and '
        'load the file again.',
        load_id,
        source,
        string_agg(message, ' ' order by fall_in_paid nulls last, message),
        load_id
    ) as message
from core.load_warnings as warnings
join core.standing_loads using (load_id)
where not exists (
    from said where said.segment_id = warnings.segment_id and last_load_id >= warnings.load_id
)
group by segment_id, load_id, source
