-- One row for each segment, treaty and origin that it covers.
-- @topic: reinsurance
-- @grain: segment_id, treaty, origin
-- treaty: Its name. Where ceded triangles were loaded, it is their line.
-- place: Its place in the order in which the segment's treaties apply.
-- ceded_paid: Its share of the losses paid to date, whether or not that has been collected.
-- ceded_case: Its share of the case reserves.
-- ceded_ibnr: Its reserve less those case reserves.
-- ceded_reserve: What it will pay of the selected reserve.
-- ceded_ultimate: Its paid losses and its reserve.
-- on_known_claims: For an excess treaty, what its events and its open large claims are expected to
--   recover. It and the next add up to the reserve, unless that is typed or held to the gross one.
-- on_claims_to_come: For an excess treaty, what the claims that are not yet large are expected to.
-- is_typed: True if the ultimate was selected in ceded_ultimates.
select
    run_id, dataset, company, company_name, line,
    treaty, place, year(origin) as origin_year, origin,
    paid as ceded_paid, reported - paid as ceded_case, reserve - ceded_case as ceded_ibnr,
    reserve as ceded_reserve, paid + reserve as ceded_ultimate,
    projected - unreported as on_known_claims, unreported as on_claims_to_come, is_typed,
    valuation_date, amount_unit, currency, coalesce(in_total, true) as in_total,
    segment_id
from results.cessions
join results.valuations using (run_id, segment_id)
join results.segments using (run_id, segment_id)
