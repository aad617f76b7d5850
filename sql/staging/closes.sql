-- One row for each company in `booked`: its date, and how its financial year lies. That year starts
-- with its yearly origins, or else in January.
select
    dataset, company, any_value(booked.valuation_date) as valuation_date,
    any_value(booked.currency) as currency,
    to_months(coalesce(max(month(origin)) filter (origin_months = 12), 1)::integer - 1) as year_offset,
    (date_trunc('year', any_value(booked.valuation_date) - year_offset) + year_offset)::date as year_start
from booked
join (select segment_id, origin_months from core.segments) using (segment_id)
group by dataset, company
