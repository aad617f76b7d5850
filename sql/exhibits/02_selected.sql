-- The selected ultimates and reserves.
-- @sheet: Selected by origin
select
    dataset, company, company_name, line, origin, coalesce(basis_premium, premium) as premium,
    ultimate - reserve as paid, ultimate - ibnr as reported, ultimate, reserve, ibnr,
    selected_loss_ratio
from mart.reserves_by_origin
join mart.loss_ratios using (dataset, company, company_name, line, origin)
where method = 'selected'
order by dataset, company, line, origin
