-- One row for each segment and measure that arrived: the sum of each origin's latest value.
with latest as (
    select segment_id, measure, origin, arg_max(value, age_months) as value
    from arrived
    where (origin + to_months(age_months))::date - (age_months > 0)::integer <= $valued_to
    group by all
)
select company || '/' || line as segment, measure, fsum(value) as total
from latest
join core.segments using (segment_id)
group by all
order by segment
