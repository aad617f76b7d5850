-- One row for each row of `earlier_closes`, segment and origin: its liability as that run has it.
-- `revaluation` brings an amount to today's exchange rate.
with rates as (
    select dataset, company, currency, max(exchange_rate) as rate_now
    from valuations
    join core.segments using (segment_id)
    group by all
)
select
    period, earlier_run_id, closed_on, is_signed, liabilities.* exclude (run_id, amount_unit),
    coalesce(whole_id, segment_id) as whole_id, earlier.amount_unit,
    coalesce(
        (select exchange_rate from valuations as this where this.segment_id = liabilities.segment_id),
        rate_now, earlier.exchange_rate
    ) / earlier.exchange_rate as revaluation
from (from history.liabilities where list_contains($run_ids, run_id)) as liabilities
join results.valuations as earlier using (run_id, segment_id)
join earlier_closes
    on (earlier_run_id, earlier_closes.dataset, earlier_closes.company)
        = (run_id, liabilities.dataset, liabilities.company)
left join rates
    on (rates.dataset, rates.company, rates.currency)
        = (liabilities.dataset, liabilities.company, earlier.currency)
