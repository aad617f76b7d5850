-- Marks the run's warnings that one entry of [[acknowledged]] covers. Each is held against the
-- entry's amount, or else against its own amount in the first refresh that gave the same reason.
with covered as (
    select
        findings.rowid as place,
        amount as amount_now,
        coalesce(
            $amount::double,
            (
                select arg_min(first.amount, first.run_id)
                from results.findings as first
                join results.runs using (run_id)
                where kind = 'refresh' and status = 'succeeded' and first.acknowledged = $reason
                    and first.check_name = $finding and first.segment_id = findings.segment_id
            ),
            amount
        ) as amount_then
    from results.findings
    left join core.segments using (segment_id)
    where run_id = $run_id and check_name = $finding and severity = 'warning'
        and acknowledged is null
        and ($dataset::varchar is null or $dataset = coalesce(segments.dataset, findings.dataset))
        and ($company::varchar is null or $company = company)
        and ($line::varchar is null or $line = coalesce(segments.line, findings.line))
),
judged as (
    select *, coalesce(amount_now > amount_then * (1 + $growth), false) as has_grown from covered
)
update results.findings
set acknowledged = $reason,
    severity = if(has_grown, 'warning', 'info'),
    message = if(
        has_grown,
        format(
            '{} It was acknowledged at {:,.0f}, and has grown since. To accept that, give the '
            'entry this amount or a new reason.',
            message,
            amount_then
        ),
        message
    )
from judged
where findings.rowid = judged.place
