-- One row for each segment whose newest origin is still running at the valuation date.
-- @severity: info
-- @meaning: The newest origin is still running.
select
    segment_id,
    format('Origin {} is {} months into its {}.', origin, age_months, origin_months) as message
from origins
join core.segments using (segment_id)
where age_months < origin_months
qualify origin = max(origin) over (partition by segment_id)
