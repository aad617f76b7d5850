-- One row for each finding: a fault in the data, an assumption, a fallback, or the reason for a
-- missing result.
-- @topic: records
-- @grain: dataset, company, line, measure, method, check_name, message
-- company: The company. NULL for a finding about a whole line or dataset.
-- measure: The measure concerned, if it is just one.
-- method: The method concerned, if it is just one.
-- check_name: The kind of finding.
-- severity: info, warning or error.
-- message: What was found.
-- amount: The money that it puts in doubt, where that can be said.
-- follows_from: For a repeat or a consequence of another finding on the segment, that finding's
--   name. Only that one is a warning.
-- acknowledged: The reason given for accepting it, if the settings acknowledge it.
select
    run_id,
    coalesce(segments.dataset, findings.dataset) as dataset,
    company, company_name,
    coalesce(segments.line, findings.line) as line,
    measure, method, check_name, severity, message, amount, amount_unit, follows_from,
    acknowledged, segment_id
from results.findings
left join results.segments using (run_id, segment_id)
left join results.valuations using (run_id, segment_id)
