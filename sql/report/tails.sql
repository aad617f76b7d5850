-- One row for each Pareto fit, with the share of claims that pass each point.
select
    dataset, company_name, line, fits.threshold, fits.claims, fits.q, fits.q_lower, fits.q_upper,
    selected_q,
    list(points.threshold order by points.threshold) as amount,
    list(exceedance order by points.threshold) as exceedance
from mart.pareto_fits as fits
join mart.pareto_thresholds as points using (dataset, company, company_name, line)
where ($company::varchar is null or company = $company)
group by all
order by fits.claims desc, dataset, company_name, line
