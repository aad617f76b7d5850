-- One row for each origin of mart.liabilities and each cell of its allocation. They add up to it to
-- the cent. There is a last column for each dimension that any run has allocated by. It is NULL
-- where the value is blank, or the segment is not allocated by it.
-- @topic: core
-- @grain: segment_id, origin
-- @comments: liabilities
-- ceded_reserve: Its share of the ceded reserve, in proportion to its carried one.
-- ulae: Its share of the unallocated expenses, likewise.
with cells as (
    select
        liabilities.* exclude (case_reserve, ibnr, margin, ceded_reserve, ulae), dimensions, cell,
        if(cell is null, liabilities.case_reserve, own.case_reserve) as case_reserve,
        if(cell is null, liabilities.ibnr, own.ibnr) as ibnr,
        if(cell is null, liabilities.margin, own.margin) as margin,
        if(cell is null, liabilities.ceded_reserve, own.ceded_reserve) as ceded_reserve,
        if(cell is null, liabilities.ulae, own.ulae) as ulae
    from history.liabilities
    left join results.allocated as own using (run_id, segment_id, origin)
)
select
    run_id, dataset, company, company_name, line, valuation_date, origin_year, origin, currency,
    case_reserve, ibnr, margin,
    round(coalesce(case_reserve, 0) + coalesce(ibnr, 0) + margin, 2) as carried_reserve,
    ceded_reserve, ulae, whole_line,
    round(round(coalesce(case_reserve, 0) + coalesce(ibnr, 0) + margin, 2) - ceded_reserve, 2) as net_reserve,
    amount_unit, segment_id /* dimensions */
from cells
