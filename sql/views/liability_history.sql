-- The rows of mart.liabilities at each of a company's valuation dates. They are from the run that
-- was signed last for that date, or else from the latest refresh.
-- @run: none
-- @comments: liabilities
-- is_signed: True if that run is signed.
with chosen as (
    select run_id, dataset, company, signed_at is not null as is_signed
    from results.valuations
    join results.segments using (run_id, segment_id)
    join results.runs using (run_id)
    where kind = 'refresh' and status = 'succeeded' and in_total is not false
    group by run_id, dataset, company, signed_at
    qualify row_number() over (
        partition by dataset, company, max(valuation_date)
        order by signed_at desc nulls last, run_id desc
    ) = 1
)
select liabilities.* exclude (run_id), run_id, is_signed
from history.liabilities
join chosen using (run_id, dataset, company)
