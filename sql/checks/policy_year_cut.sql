-- One row for each segment of policy or underwriting periods whose open origin is reserved only for
-- the time that has passed, because no basis is set for it.
-- @severity: warning
-- @meaning: The file's origins are policy or underwriting periods, the newest has not ended, and
--     `valuation.basis` is not set.
select
    segment_id,
    format(
        '{} Only {} of the {} months of origin {} are reserved for, as if it were an accident '
        'period. Set valuation.basis to whole_period, or to earned if that is meant.',
        min(message), age_months, origin_months, origin
    ) as message
from origins
join core.segments using (segment_id)
join core.load_doubts using (segment_id)
semi join core.standing_loads using (load_id)
semi join (from segment_choices where not has_basis) using (segment_id)
where doubt = 'policy_year' and age_months < origin_months
group by segment_id, origin, age_months, origin_months
qualify origin = max(origin) over (partition by segment_id)
