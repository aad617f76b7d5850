-- One row for each segment of the roll-forward since the last close. Those whose earlier losses were
-- re-estimated most come first. The causes are in the roll-forward's units.
select
    rolled.*, coalesce(data_date < rolled.valuation_date, false) as is_late,
    round(experience * amount_unit * exchange_rate, 2) as experience,
    round(changed_selections * amount_unit * exchange_rate, 2) as changed_selections,
    round(
        incurred_current_year + incurred_prior_years - change_in_margin
            - (moved.experience + moved.changed_selections) * amount_unit * exchange_rate,
        2
    ) as newly_earned
from mart.roll_forward as rolled
left join (select segment_id, amount_unit, exchange_rate, valuation_date as data_date from mart.segments) using (segment_id)
left join mart.reserve_movements as moved
    on (moved.dataset, moved.company, moved.line, previous_run_id)
        = (rolled.dataset, rolled.company, rolled.line, opening_run_id)
    and standing = 'continuing'
where period = 'since_previous' and ($company::varchar is null or rolled.company = $company)
order by
    rolled.dataset,
    abs(restated) + abs(change_in_margin) + abs(
        coalesce((moved.experience + moved.changed_selections) * amount_unit * exchange_rate, incurred_prior_years)
    ) desc,
    rolled.company, rolled.line
