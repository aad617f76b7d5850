-- One row for each finding: a fault in the data, an assumption, a fallback, or the reason for a
-- missing result.
-- company: The company. NULL for a finding about a whole line or dataset.
-- measure: The measure concerned, if it is just one.
-- method: The method concerned, if it is just one.
-- check_name: The kind of finding.
-- severity: info, warning or error.
-- message: What was found.
select
    run_id,
    coalesce(segments.dataset, findings.dataset) as dataset,
    company, company_name,
    coalesce(segments.line, findings.line) as line,
    measure, method, check_name, severity, message
from results.findings
left join core.segments using (segment_id)
